require "digest"
require_relative "box"
require_relative "settings"
require_relative "testbed"

module Ndnd
  # What libvirt and VirtualBox are told about the machines of the Vagrantfile in one folder.
  class Providers
    # Where Debian and Fedora keep it. An ARM machine cannot start without.
    ARM_FIRMWARE = %w[/usr/share/qemu-efi-aarch64/QEMU_EFI.fd /usr/share/edk2/aarch64/QEMU_EFI.fd].freeze

    def initialize(folder)
      @boxes = %i[libvirt virtualbox].to_h { |provider| [provider, Box.new(folder, provider)] }
      # Names are shared by all of a host's testbeds, so each has its own.
      @prefix = "ndnd-#{Digest::SHA256.hexdigest(folder)[0, 8]}-"
      @driver = Ndnd.setting("NDND_LIBVIRT_DRIVER") || "kvm"
      abort "NDND_LIBVIRT_DRIVER is `#{@driver}`, but must be kvm or qemu." unless %w[kvm qemu].include?(@driver)
    end

    def configure(config, memory:, cpus:)
      config.vm.synced_folder ".", "/vagrant", disabled: true
      config.vm.boot_timeout = 900 # Several machines in software emulation take minutes.
      @boxes.each do |name, box|
        config.vm.provider name do |provider, override|
          provider.memory = memory
          provider.cpus = cpus
          name == :libvirt ? configure_libvirt(provider) : configure_virtualbox(provider)
          box.configure(override)
        end
      end
      check_before_up(config)
    end

    # A network that the host has no part in, so that any number of testbeds can use the same addresses.
    def add_link(node, interface)
      network = "#{@prefix}link#{interface["link"]}"
      node.vm.network :private_network,
                      ip: interface["ip"], netmask: Testbed::NETMASK,
                      virtualbox__intnet: network, virtualbox__mac: interface["mac"].delete(":"),
                      libvirt__network_name: network, libvirt__mac: interface["mac"],
                      libvirt__dhcp_enabled: false, libvirt__forward_mode: "veryisolated"
    end

    private

    def check_before_up(config)
      config.trigger.before :up, name: "check the box" do |trigger|
        trigger.ruby { |_environment, machine| check(machine) }
      end
    end

    def check(machine)
      box = @boxes[machine.provider_name]
      raise Problem, "The testbed needs libvirt or VirtualBox, not #{machine.provider_name}." unless box

      box.check(machine)
      return unless machine.provider_name == :libvirt && arm? && arm_firmware.nil?

      raise Problem, "ARM machines need UEFI firmware: install qemu-efi-aarch64, or edk2-aarch64."
    end

    def arm?
      Ndnd.architecture == "arm64"
    end

    def arm_firmware
      ARM_FIRMWARE.find { |file| File.file?(file) }
    end

    def configure_libvirt(libvirt)
      libvirt.default_prefix = @prefix
      libvirt.driver = @driver
      configure_libvirt_for_arm(libvirt) if arm?
    end

    # The defaults are a PC's: its features, mouse and display.
    def configure_libvirt_for_arm(libvirt)
      libvirt.machine_arch = "aarch64"
      libvirt.machine_type = "virt"
      libvirt.loader = arm_firmware
      libvirt.cpu_mode = @driver == "kvm" ? "host-passthrough" : "custom"
      libvirt.cpu_model = "cortex-a57" unless @driver == "kvm"
      libvirt.features = []
      libvirt.inputs = []
      libvirt.graphics_type = "none"
    end

    def configure_virtualbox(virtualbox)
      virtualbox.linked_clone = true
      virtualbox.default_nic_type = "82540EM"
      virtualbox.check_guest_additions = false
    end
  end
end
