- name: Install ndnd
  ansible.builtin.import_tasks: binary.yml

- name: Make the configuration's folder
  ansible.builtin.file:
    path: "{{ ndnd_config_dir }}"
    state: directory
    mode: "755"

- name: Write the configuration
  ansible.builtin.copy:
    content: "{{ ndnd_config }}"
    dest: "{{ ndnd_config_dir }}/ndnd.toml"
    mode: "644"
    validate: "{{ (ndnd_bin_dir ~ '/ndnd') | quote }} check %s"
  register: ndnd_configured

- name: Run it as a service
  when: ndnd_service | bool
  block:
    - name: Install the unit
      ansible.builtin.copy:
        content: >-
          {{ lookup('file', 'ndnd.service', rstrip=false)
             | replace('/usr/bin/', ndnd_bin_dir ~ '/') | replace('/etc/ndnd/', ndnd_config_dir ~ '/') }}
        dest: /etc/systemd/system/ndnd.service
        mode: "644"
      register: ndnd_unit

    # A restart, since a reload leaves some settings as they were.
    - name: Start the service
      ansible.builtin.systemd:
        name: ndnd
        enabled: true
        daemon_reload: "{{ ndnd_unit.changed }}"
        state: "{{ 'restarted' if ndnd_installed.changed or ndnd_configured.changed or ndnd_unit.changed else 'started' }}"
