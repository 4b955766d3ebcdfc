require "ipaddr"
require "json"
require "resolv"
require_relative "settings"

module Ndnd
  # The machines and links of a testbed.json. docs/deploying.md has its format.
  class Testbed
    NETMASK = "255.255.255.248".freeze
    MACHINE_KEYS = {
      "name" => [->(name) { name.to_s.match?(/\A[a-z0-9][a-z0-9.-]*\z/i) }, "a host name"],
      "interfaces" => [->(list) { list.is_a?(Array) }, "a list"]
    }.freeze
    INTERFACE_KEYS = {
      "link" => [->(link) { link.is_a?(Integer) && link >= 0 }, "a number"],
      "ip" => [->(ip) { ip.to_s.match?(Resolv::IPv4::Regex) }, "an IPv4 address"],
      "mac" => [->(mac) { mac.to_s.match?(/\A\h[02468ace](:\h\h){5}\z/i) }, "an address such as 02:4e:0a:80:00:02"]
    }.freeze

    # Ends Vagrant unless the file has the right shape, since no command can work then.
    def initialize(path)
      @path = path
      @content = JSON.parse(File.read(path, mode: "rb:bom|utf-8").encode("UTF-8"))
      require_keys(@content, { "machines" => MACHINE_KEYS["interfaces"] }, "the file")
      machines.each.with_index(1) { |machine, number| require_machine(machine, "machine #{number}") }
    rescue JSON::ParserError, EncodingError, SystemCallError => e
      abort "#{path} cannot be read as JSON: #{e.message.lines.first(3).map(&:strip).join(" ")}"
    end

    def machines
      @content["machines"]
    end

    # The folder with each machine's NAME.toml. The lab's own testbeds have none, since it brings its daemons itself.
    def configurations
      folder = @content["configurations"]
      folder && File.expand_path(folder.to_s, File.dirname(@path))
    end

    # For what would start, but not work.
    def check
      problems = repeats + interfaces.group_by { |each| each["link"] }.filter_map { |link| problem_with_link(*link) }
      raise Problem, "#{@path}: #{problems.first}." unless problems.empty?
    end

    private

    def require_machine(machine, place)
      require_keys(machine, MACHINE_KEYS, place)
      machine["interfaces"].each { |each| require_keys(each, INTERFACE_KEYS, "an interface of #{machine["name"]}") }
    end

    def require_keys(object, keys, place)
      keys.each do |key, (is_right, what)|
        abort "#{@path}: #{place} needs \"#{key}\", as #{what}." unless object.is_a?(Hash) && is_right[object[key]]
      end
    end

    def interfaces
      machines.flat_map { |machine| machine["interfaces"] }
    end

    def repeats
      values = machines.map { |machine| machine["name"] } + interfaces.flat_map { |each| each.values_at("ip", "mac") }
      values.map { |value| value.to_s.downcase }.tally.filter_map { |value, uses| "#{value} is used twice" if uses > 1 }
    end

    def network_of(interface)
      IPAddr.new(interface["ip"]).mask(NETMASK)
    end

    def interfaces_in(network)
      interfaces.select { |interface| network_of(interface) == network }
    end

    def problem_with_link(link, ends)
      network = network_of(ends.first)
      return "link #{link} has only one end" if ends.size < 2
      return "link #{link} needs one /29 network to itself" if interfaces_in(network) != ends

      reserved = ends.find { |at| network.to_range.minmax.include?(IPAddr.new(at["ip"])) }
      "#{reserved["ip"]} is the first or last address of its /29 network, which no machine can have" if reserved
    end
  end
end
