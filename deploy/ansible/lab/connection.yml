# Adds to the user's SSH settings, wherever they are made, and overrides none.

# Without them, a host that vanishes would hold up the run for good. SSH takes an option's first value.
- name: Send keep-alives
  ansible.builtin.set_fact:
    ansible_ssh_extra_args: "{{ ansible_ssh_extra_args | default(configured, true) or '' }} -o ServerAliveInterval=10"
  vars:
    configured: "{{ lookup('config', 'ssh_extra_args', plugin_type='connection', plugin_name='ssh') }}"

# Hosts then begin each phase closer together.
- name: Use pipelining
  ansible.builtin.set_fact: { ansible_pipelining: true }
  when:
    - ansible_pipelining is undefined
    - not (lookup('env', 'ANSIBLE_PIPELINING') or lookup('env', 'ANSIBLE_SSH_PIPELINING'))
    - not (ansible_config_file and lookup('file', ansible_config_file) is search('(?m)^pipelining'))
