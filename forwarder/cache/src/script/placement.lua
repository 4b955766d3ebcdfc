-- Makes the tables that a placement script sees, and calls its `keep`.

local hooks, tools, degree, betweenness = ...

local keep = hooks.keep
local driver = { running = keep }
local cache = tools.new_cache(degree, betweenness)
local entry = tools.strict("entry", {}, { hops = true, origin_hops = true })
local path = tools.strict("path", {}, {})

function driver.note_path(from_cache, above, kept_above, below, previous_capacity, capacity_below, betweenness_below)
  path.from_cache, path.caches_above, path.kept_above, path.caches_below = from_cache, above, kept_above, below
  path.previous_capacity, path.capacity_below = previous_capacity, capacity_below
  path.betweenness_below = betweenness_below
end

function driver.keep(now, capacity, id, name, size, count, stale_at, hops, origin_hops, waiting)
  cache.now, cache.capacity = now, capacity
  entry.id, entry.name, entry.size, entry.count, entry.stale_at = id, name, size, count, stale_at
  entry.hops, entry.origin_hops, entry.waiting = hops, origin_hops, waiting
  return tools.decision(keep, keep.call(entry, cache, path))
end

return driver
