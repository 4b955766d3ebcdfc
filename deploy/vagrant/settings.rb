# What the user sets by environment variables, and how a mistake in one is reported.
module Ndnd
  # Vagrant prints this kind of error without a backtrace.
  class Problem < Vagrant::Errors::VagrantError
    def initialize(text)
      @text = text
      super()
    end

    def error_message
      @text
    end
  end

  # An empty variable counts as unset, as it does on Windows.
  def self.setting(variable)
    value = ENV.fetch(variable, "")
    value.empty? ? nil : value
  end

  def self.megabytes(variable, default)
    value = setting(variable) || default.to_s
    return value.to_i if value.match?(/\A[1-9][0-9]*\z/)

    abort "#{variable} is `#{value}`, but must be a number of megabytes, such as #{default}."
  end

  # In Debian's words. A machine has its host's.
  def self.architecture
    processor = setting("VAGRANT_HOST_ARCHITECTURE") || RbConfig::CONFIG["target_cpu"]
    %w[arm64 aarch64].include?(processor) ? "arm64" : "amd64"
  end
end
