# On the controller: what deploy/build-static makes.
ndnd_binary: "{{ role_path }}/../../../../target/release/ndnd"
ndnd_bin_dir: /usr/local/bin
# The text of the configuration file.
ndnd_config: ""
ndnd_config_dir: /etc/ndnd
ndnd_service: true
