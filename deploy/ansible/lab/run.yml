# One run of `ndnd lab run --on hosts`, which sets the ndnd_lab_ variables. A task ends on every host before the next.
- name: Run a scenario
  hosts: "{{ ndnd_lab_sites | list }}"
  strategy: linear
  gather_facts: false
  any_errors_fatal: true
  vars:
    site: "{{ ndnd_lab_dir | default('/tmp') }}/{{ ndnd_lab_run }}-{{ ndnd_lab_sites[inventory_hostname] | basename }}"
    step: ["{{ site }}/ndnd", lab, site]
  tasks:
    - ansible.builtin.import_tasks: connection.yml

    # This fails where someone else has made the folder first.
    - name: Make the run's folder
      ansible.builtin.command: { argv: [mkdir, -m, "700", "{{ site }}"] }

    - name: Install ndnd there
      ansible.builtin.import_role: { name: ndnd, tasks_from: binary }
      vars:
        ndnd_binary: "{{ ndnd_lab_binary | default(ndnd_lab_work ~ '/ndnd') }}"
        ndnd_bin_dir: "{{ site }}"

    - name: Copy the site
      ansible.builtin.copy: { src: "{{ ndnd_lab_sites[inventory_hostname] }}/", dest: "{{ site }}/", mode: "600" }

    - name: Greet the neighbours
      ansible.builtin.command: { argv: "{{ step + ['greet', site] }}" }

    - name: Check that they are heard
      ansible.builtin.command: { argv: "{{ step + ['hear', site] }}" }

    - name: Start the daemons
      ansible.builtin.command: { argv: "{{ step + ['start', site] }}" }

    - name: Warm up
      ansible.builtin.command: { argv: "{{ step + ['warmup', site] }}" }

    - name: Note the counters
      ansible.builtin.command: { argv: "{{ step + ['mark', site] }}" }

    - name: Measure
      ansible.builtin.command: { argv: "{{ step + ['measure', site] }}" }

    - name: Count
      ansible.builtin.command: { argv: "{{ step + ['finish', site] }}" }

    - name: Fetch the results
      ansible.builtin.fetch: { src: "{{ site }}/result.json", dest: "{{ ndnd_lab_sites[inventory_hostname] }}/", flat: true }
