require "digest"
require "fileutils"
require "rubygems/package"
require "tmpdir"
require_relative "guest"
require_relative "settings"

module Ndnd
  # Builds ndnd in a machine of its own, since the testbed's are too small, and keeps it until the source changes.
  class Builder
    SOURCES = %w[
      Cargo.* forwarder/**/* tools/**/* tests/bench/Cargo.toml tests/bench/load/*
      deploy/Vagrantfile deploy/vagrant/*.rb deploy/ansible/**/* deploy/build-static deploy/install-rust
    ].freeze
    COMMANDS = "rm -rf /tmp/source && tar -xf /tmp/source.tar -C /tmp && cd /tmp/source && " \
               "bash deploy/install-rust && install -m 755 \"$(bash deploy/build-static)\" /tmp/ndnd".freeze
    # libvirt starts all machines at once. The first builds, and the others get its program or its failure.
    ONE_AT_A_TIME = Mutex.new

    class << self
      attr_accessor :failure
    end

    def initialize(deploy, machine)
      @deploy = deploy
      @root = File.dirname(deploy)
      @machine = machine
    end

    def program
      kept = File.join(@machine.env.local_data_path, "built", "ndnd-#{Ndnd.architecture}-#{digest}")
      ONE_AT_A_TIME.synchronize do
        raise Problem, "ndnd could not be built." if Builder.failure

        build_or_explain(kept) unless File.file?(kept)
      end
      kept
    end

    # One that a build left behind when it was killed.
    def destroy_leftover
      ONE_AT_A_TIME.synchronize do
        destroy unless Dir.glob("machines/builder/*/id", base: state_folder).empty?
      end
    end

    private

    def state_folder
      @machine.env.local_data_path.join("builder")
    end

    def sources
      Dir.glob(SOURCES, base: @root).select { |path| File.file?(File.join(@root, path)) }.sort
    end

    def read(path)
      File.binread(File.join(@root, path))
    end

    def digest
      sources.each_with_object(Digest::SHA256.new) { |path, sum| sum << path << read(path) }.hexdigest[0, 12]
    end

    def build_or_explain(kept)
      @machine.ui.info("Building ndnd once, in a machine of its own. NDND_PROGRAM would give a ready one.")
      builder.action(:up)
      build(kept)
    rescue Vagrant::Errors::VagrantError => e
      Builder.failure = e
      raise Problem, "#{e.message}\nMend that, or set NDND_PROGRAM to a built ndnd. Then: vagrant up --provision"
    ensure
      destroy
    end

    # In an environment of its own, so that the testbed's commands see five machines.
    def builder
      @builder ||= Vagrant::Environment.new(
        cwd: @deploy, vagrantfile_name: "vagrant/Vagrantfile.builder", ui_class: @machine.env.ui_class,
        home_path: @machine.env.home_path, local_data_path: state_folder
      ).machine(:builder, @machine.provider_name)
    end

    def destroy
      builder.action(:destroy, force_confirm_destroy: true, force_halt: true)
    end

    def build(kept)
      Dir.mktmpdir do |folder|
        builder.communicate.upload(write_archive(File.join(folder, "source.tar")), "/tmp/source.tar")
      end
      Ndnd.run_in(builder, COMMANDS, "build ndnd")
      FileUtils.rm_rf(File.dirname(kept))
      FileUtils.mkdir_p(File.dirname(kept))
      builder.communicate.download("/tmp/ndnd", "#{kept}.part")
      File.rename("#{kept}.part", kept)
    end

    def write_archive(archive)
      File.open(archive, "wb") do |file|
        Gem::Package::TarWriter.new(file) do |tar|
          sources.each { |path| tar.add_file("source/#{path}", 0o644) { |entry| entry.write(read(path)) } }
        end
      end
      archive
    end
  end
end
