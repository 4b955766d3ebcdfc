# Follows run.yml however that ended.
- name: Clear away a run
  hosts: "{{ ndnd_lab_sites | list }}"
  gather_facts: false
  vars:
    site: "{{ ndnd_lab_dir | default('/tmp') }}/{{ ndnd_lab_run }}-{{ ndnd_lab_sites[inventory_hostname] | basename }}"
  tasks:
    - ansible.builtin.import_tasks: connection.yml

    # Where the binary never arrived, there are none.
    - name: Stop the daemons
      ansible.builtin.command: { argv: ["{{ site }}/ndnd", lab, site, stop, "{{ site }}"] }
      failed_when: false

    - name: Keep the logs
      when: ndnd_lab_keep_logs
      block:
        - name: Find them
          ansible.builtin.find: { paths: "{{ site }}", patterns: ["[0-9]*.log", "[0-9]*.toml"] }
          register: logs

        - name: Fetch them
          ansible.builtin.fetch: { src: "{{ item }}", dest: "{{ ndnd_lab_work }}/logs/", flat: true }
          loop: "{{ logs.files | map(attribute='path') }}"
          failed_when: false

    - name: Remove the run's folder
      ansible.builtin.file: { path: "{{ site }}", state: absent }
