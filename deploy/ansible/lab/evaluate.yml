# Tells the lab the values of the inventory's templates that it needs.
- name: Evaluate addresses and ports
  hosts: "{{ ndnd_lab_wanted | list }}"
  gather_facts: false
  vars:
    wanted: "{{ ndnd_lab_wanted[inventory_hostname] }}"
  tasks:
    - ansible.builtin.import_tasks: connection.yml

    - name: Gather facts
      ansible.builtin.setup:

    - name: Evaluate them
      ansible.builtin.set_fact: { ndnd_lab_values: "{{ query('vars', *wanted.names) }}" }

    - name: Write them down
      ansible.builtin.copy: { content: "{{ ndnd_lab_values | to_json }}", dest: "{{ wanted.file }}", mode: "600" }
      delegate_to: localhost
      vars:
        ansible_become: false
        ansible_connection: local
        ansible_python_interpreter: "{{ ansible_playbook_python }}"
