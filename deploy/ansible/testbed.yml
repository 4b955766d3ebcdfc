- name: Set up the Vagrant testbed
  hosts: all
  become: true
  gather_facts: false
  roles:
    - role: ndnd
      ndnd_config: "{{ lookup('file', playbook_dir ~ '/../testbed/' ~ inventory_hostname ~ '.toml') }}"
