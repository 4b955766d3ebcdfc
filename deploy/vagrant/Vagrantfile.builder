# The machine that builder.rb makes for one build.
require_relative "providers"

Vagrant.configure("2") do |config|
  providers = Ndnd::Providers.new(File.dirname(__dir__))
  providers.configure(config, memory: Ndnd.megabytes("NDND_BUILD_MEMORY", 3072), cpus: 2)
  config.vm.define :builder
end
