# The five routers and four links of ../testbed.json, as containers. Each router takes its name from its host name.
name: ndnd

x-router: &router
  image: localhost/ndnd
  command: [run, --config, /etc/ndnd/ndnd.toml]
  cap_drop: [ALL]
  cap_add: [NET_RAW] # for Ethernet faces
  volumes: ["./router.toml:/etc/ndnd/ndnd.toml:ro,z"]

x-end-host: &end-host
  <<: *router
  volumes: ["./end-host.toml:/etc/ndnd/ndnd.toml:ro,z"]

services:
  consumer1: { <<: *end-host, hostname: consumer1, networks: [link0] }
  consumer2: { <<: *end-host, hostname: consumer2, networks: [link1] }
  edge: { <<: *router, hostname: edge, networks: [link0, link1, link2] }
  core: { <<: *router, hostname: core, networks: [link2, link3] }
  producer: { <<: *end-host, hostname: producer, networks: [link3] }

# Not `internal`: there Docker drops the multicast by which the routers find each other.
networks:
  link0:
  link1:
  link2:
  link3:
