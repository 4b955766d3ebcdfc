- name: Install and configure ndnd
  hosts: all
  become: true
  gather_facts: false
  roles: [ndnd]
