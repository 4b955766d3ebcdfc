require_relative "builder"
require_relative "guest"
require_relative "settings"

module Ndnd
  # Installs ndnd and its configuration in a machine, by running `install` there.
  class Provisioner < Vagrant.plugin("2", :provisioner)
    DEPLOY = File.dirname(__dir__)
    UPLOADS = "/tmp/ndnd-install".freeze

    def self.given_program
      given = Ndnd.setting("NDND_PROGRAM")
      given && File.expand_path(given)
    end

    def provision
      program = Provisioner.given_program || Builder.new(DEPLOY, machine).program
      machine.ui.detail("Installing #{program}")
      machine.communicate.sudo("rm -rf #{UPLOADS}")
      uploads(program).each { |name, file| machine.communicate.upload(file, "#{UPLOADS}/#{name}") }
      Ndnd.run_in(machine, "bash #{UPLOADS}/install", "install ndnd")
    end

    private

    def uploads(program)
      {
        "program" => program,
        "ndnd.toml" => config.configuration,
        "ndnd.service" => File.join(DEPLOY, "systemd", "ndnd.service"),
        "install" => File.join(__dir__, "install")
      }
    end
  end

  # What the Vagrantfile tells the provisioner. It is checked before any machine starts.
  class ProvisionerConfig < Vagrant.plugin("2", :config)
    # How a Linux program and a Debian package begin.
    MAGIC_NUMBERS = ["\x7FELF".b, "!<ar".b].freeze

    attr_accessor :configuration

    def validate(_machine)
      problems = [problem_with_program(Provisioner.given_program)].compact
      problems << "There is no configuration #{configuration}." unless File.file?(configuration)
      { "ndnd" => problems }
    end

    private

    def problem_with_program(program)
      return if program.nil?
      return "NDND_PROGRAM is #{program}, but there is no such file." unless File.file?(program)
      return if MAGIC_NUMBERS.include?(File.binread(program, 4))

      "NDND_PROGRAM is #{program}, which is neither a program for Linux nor a Debian package."
    end
  end

  # Makes `vm.provision :ndnd` known.
  class Plugin < Vagrant.plugin("2")
    name "ndnd"
    provisioner(:ndnd) { Provisioner }
    config(:ndnd, :provisioner) { ProvisionerConfig }
  end
end
