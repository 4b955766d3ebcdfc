require "digest"
require_relative "settings"

module Ndnd
  # The box for one provider: the file, URL or name in NDND_BOX, or else what build-box made.
  class Box
    # The default until its registry closed. It still serves whoever has it.
    FORMER_DEFAULT = "debian/bookworm64".freeze

    def initialize(folder, provider)
      @given = Ndnd.setting("NDND_BOX")
      @file_name = "ndnd-#{provider}-#{Ndnd.architecture}.box"
      @file = File.expand_path(@given || File.join(folder, "boxes", @file_name))
      @file = File.join(@file, @file_name) if File.directory?(@file)
    end

    def configure(config)
      config.vm.box = name
      config.vm.box_url = url
      config.vm.box_check_update = false
    end

    # Only a new machine needs a box, so the others can always be reached and destroyed.
    def check(machine)
      return if machine.id || machine.box || url

      raise Problem, "#{what_is_missing}\n#{advice}"
    end

    private

    def remote?
      @given&.match?(%r{\A[a-z][a-z0-9+]+://}i)
    end

    def url
      return @given if remote?
      return unless File.file?(@file)

      # Vagrant takes a path to be escaped as a URL is, except where it has a drive letter.
      Vagrant::Util::Platform.windows? ? @file : @file.gsub("%", "%25")
    end

    # Vagrant keeps a box by its name for good, so a file that is made again must get another.
    def name
      return name_for(@given) if remote?
      return name_for("#{File.size(@file)} #{File.mtime(@file).to_i}") if File.file?(@file)

      @given || FORMER_DEFAULT
    end

    def name_for(identity)
      "ndnd-#{Digest::SHA256.hexdigest(identity)[0, 12]}"
    end

    def what_is_missing
      return "There is no box to make the machines from." unless @given

      "NDND_BOX is `#{@given}`, but there is no file #{@file}, and `vagrant box list` has no such name."
    end

    def advice
      <<~TEXT
        Make one with `sudo deploy/build-box`, on Debian or Ubuntu (WSL will do), or get one from someone who has.
        Then set NDND_BOX to the path or URL of #{@file_name}.
      TEXT
    end
  end
end
