# On the controller: what deploy/build-static makes. As there, a relative folder is taken from the repository's top.
ndnd_target_dir: "{{ lookup('env', 'CARGO_TARGET_DIR') or lookup('env', 'CARGO_BUILD_TARGET_DIR') or 'target' }}"
ndnd_binary: "{{ [role_path, '../../../..', ndnd_target_dir, 'release/ndnd'] | path_join }}"
ndnd_bin_dir: /usr/local/bin
# The text of the configuration file.
ndnd_config: ""
ndnd_config_dir: /etc/ndnd
ndnd_service: true
