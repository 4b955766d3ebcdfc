-- ProbCache in its 2014 form, which favours the consumer's end of the path.
local window = params.window or 10

function keep(_, cache, path)
  local entered = path.caches_above + 1
  local on_path = (path.from_cache and 1 or 0) + entered + path.caches_below
  local remaining = path.previous_capacity + cache.capacity + path.capacity_below
  local times_in = remaining / (window * cache.capacity)
  return cache.random() < times_in * (entered / on_path) ^ on_path
end
