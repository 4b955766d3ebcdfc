# The five routers of ../testbed.json as containers, with the same links, addresses and configurations.
name: ndnd

x-router: &router
  image: localhost/ndnd
  command: [run, --config, /etc/ndnd/ndnd.toml]
  cap_drop: [ALL]
  cap_add: [NET_RAW] # for Ethernet faces

services:
  consumer1:
    <<: *router
    volumes: ["../testbed/consumer1.toml:/etc/ndnd/ndnd.toml:ro,z"]
    networks:
      link0: { ipv4_address: 10.128.0.2 }
  consumer2:
    <<: *router
    volumes: ["../testbed/consumer2.toml:/etc/ndnd/ndnd.toml:ro,z"]
    networks:
      link1: { ipv4_address: 10.128.0.10 }
  edge:
    <<: *router
    volumes: ["../testbed/edge.toml:/etc/ndnd/ndnd.toml:ro,z"]
    networks:
      link0: { ipv4_address: 10.128.0.3 }
      link1: { ipv4_address: 10.128.0.11 }
      link2: { ipv4_address: 10.128.0.18 }
  core:
    <<: *router
    volumes: ["../testbed/core.toml:/etc/ndnd/ndnd.toml:ro,z"]
    networks:
      link2: { ipv4_address: 10.128.0.19 }
      link3: { ipv4_address: 10.128.0.26 }
  producer:
    <<: *router
    volumes: ["../testbed/producer.toml:/etc/ndnd/ndnd.toml:ro,z"]
    networks:
      link3: { ipv4_address: 10.128.0.27 }

networks:
  link0: { internal: true, ipam: { config: [subnet: 10.128.0.0/29] } }
  link1: { internal: true, ipam: { config: [subnet: 10.128.0.8/29] } }
  link2: { internal: true, ipam: { config: [subnet: 10.128.0.16/29] } }
  link3: { internal: true, ipam: { config: [subnet: 10.128.0.24/29] } }
