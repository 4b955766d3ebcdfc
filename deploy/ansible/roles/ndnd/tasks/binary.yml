- name: Install the binary
  ansible.builtin.copy:
    src: "{{ ndnd_binary }}"
    dest: "{{ ndnd_bin_dir }}/ndnd"
    mode: "755"
    # Fails here, by name, on a host that it was not built for.
    validate: "/usr/bin/env %s --version"
  register: ndnd_installed
