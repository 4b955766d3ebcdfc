require_relative "settings"

# Running a command in a machine.
module Ndnd
  # As root, with its output shown. `purpose` completes "could not …".
  def self.run_in(machine, command, purpose)
    status = machine.communicate.sudo(command, error_check: false) do |_stream, text|
      text.dup.force_encoding("UTF-8").scrub.each_line { |line| machine.ui.detail(line.chomp) }
    end
    raise Problem, "#{machine.name} could not #{purpose}; the cause is above." unless status.zero?
  end
end
