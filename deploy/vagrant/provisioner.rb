require_relative "builder"
require_relative "guest"
require_relative "settings"

module Ndnd
  # Installs ndnd and its configuration in a machine, by running `install` there.
  class Provisioner < Vagrant.plugin("2", :provisioner)
    DEPLOY = File.dirname(__dir__)
    UPLOADS = "/tmp/ndnd-install".freeze
    # How a Linux program and a Debian package begin.
    MAGIC_NUMBERS = ["\x7FELF".b, "!<ar".b].freeze

    # The checks are a trigger, since a failed validation would also stop `vagrant destroy`.
    def self.add_to(node, configuration)
      node.vm.provision :ndnd, configuration: configuration
      node.trigger.before :up, :provision, name: "check ndnd" do |trigger|
        trigger.ruby { check(given_program, configuration) }
      end
      node.trigger.after :destroy, name: "clear away any builder" do |trigger|
        trigger.ruby { |_environment, machine| Builder.new(DEPLOY, machine).destroy_leftover }
      end
    end

    def self.given_program
      given = Ndnd.setting("NDND_PROGRAM")
      given && File.expand_path(given)
    end

    def self.check(program, configuration)
      raise Problem, "There is no configuration #{configuration}." unless File.file?(configuration)
      return if program.nil?
      raise Problem, "NDND_PROGRAM is #{program}, but there is no such file." unless File.file?(program)
      return if MAGIC_NUMBERS.include?(File.binread(program, 4))

      raise Problem, "NDND_PROGRAM is #{program}, which is neither a program for Linux nor a Debian package."
    end

    def provision
      program = Provisioner.given_program || Builder.new(DEPLOY, machine).program
      machine.ui.detail("Installing #{program}")
      upload(files(program))
      Ndnd.run_in(machine, "bash #{UPLOADS}/install", "install ndnd")
    end

    private

    def upload(files)
      machine.communicate.sudo("rm -rf #{UPLOADS}")
      files.each { |name, file| machine.communicate.upload(file, "#{UPLOADS}/#{name}") }
    end

    def files(program)
      {
        "program" => program,
        File.basename(config.configuration) => config.configuration,
        "ndnd.service" => File.join(DEPLOY, "systemd", "ndnd.service"),
        "install" => File.join(__dir__, "install")
      }
    end
  end

  # What the Vagrantfile tells the provisioner.
  class ProvisionerConfig < Vagrant.plugin("2", :config)
    attr_accessor :configuration
  end

  # Makes `vm.provision :ndnd` known.
  class Plugin < Vagrant.plugin("2")
    name "ndnd"
    provisioner(:ndnd) { Provisioner }
    config(:ndnd, :provisioner) { ProvisionerConfig }
  end
end
