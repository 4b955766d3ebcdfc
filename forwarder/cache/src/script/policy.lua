-- Keeps the `cache` and the entries that a policy script sees, and calls its functions.
--
-- Each instruction here is counted, and so is slow. What a script does not use is therefore skipped.

local hooks, tools, degree, betweenness = ...

local error, ipairs, pairs, type = error, ipairs, pairs, type
local to_integer = math.tointeger
local priority, admit, evict = hooks.priority, hooks.admit, hooks.evict
local on_insert, on_hit, on_remove = hooks.insert, hooks.hit, hooks.remove

local driver = { running = false }
local cache = tools.new_cache(degree, betweenness)
local by_slot = {}
local newcomer, newcomers = nil, 0
-- These three are nil unless the script needs them.
local entries, places, slot_of
cache.floor, cache.packets, cache.bytes, cache.now = 0.0, 0, 0, 0.0

local function call(hook, entry)
  driver.running = hook
  return hook.call(entry, cache)
end

local function rank(entry)
  if not priority then
    return 0
  end
  driver.running = priority
  local value = priority.call(entry, cache)
  if type(value) ~= "number" or value ~= value then
    error("`priority` must return a number, not " .. (type(value) == "number" and "NaN" or type(value)), 0)
  end
  return value
end

local function new_entry(now, id, name, size, stale_at, hops, origin_hops, waiting)
  newcomers = newcomers + 1
  return {
    id = id, name = name, number = newcomers, size = size, count = 1, inserted = now, last_used = now,
    stale_at = stale_at, hops = hops, origin_hops = origin_hops, waiting = waiting,
  }
end

-- The script may have sorted `cache.entries`.
local function place_of(slot)
  if entries[places[slot]] ~= by_slot[slot] then
    local found = {}
    for at, entry in ipairs(entries) do
      found[entry] = at
    end
    for held, entry in pairs(by_slot) do
      places[held] = found[entry] or error("`cache.entries` may be sorted, but not changed otherwise", 0)
    end
  end
  return places[slot]
end

-- Before the first insertion. From then on each removal must be told.
function driver.follow_removals()
  entries, places, slot_of = {}, {}, {}
  cache.entries = entries
end

function driver.resize(capacity, max_bytes)
  cache.capacity, cache.max_bytes = to_integer(capacity) or capacity, to_integer(max_bytes) or max_bytes
end

function driver.update(packets, bytes, floor)
  cache.packets, cache.bytes, cache.floor = packets, bytes, floor
end

function driver.admit(now, ...)
  cache.now = now
  local entry = new_entry(now, ...)
  local is_admitted = tools.decision(admit, call(admit, entry))
  newcomer = is_admitted and entry or nil
  return is_admitted
end

function driver.insert(slot, packets, bytes, floor, now, id, name, size, stale_at, hops, origin_hops, waiting)
  local entry = newcomer or new_entry(now, id, name, size, stale_at, hops, origin_hops, waiting)
  newcomer, by_slot[slot] = nil, entry
  cache.now, cache.packets, cache.bytes, cache.floor = now, packets, bytes, floor
  if entries then
    entries[packets], places[slot], slot_of[entry] = entry, packets, slot
  end
  if on_insert then
    call(on_insert, entry)
  end
  return rank(entry)
end

function driver.hit(slot, now)
  local entry = by_slot[slot]
  cache.now = now
  entry.count, entry.previously_used, entry.last_used = entry.count + 1, entry.last_used, now
  if on_hit then
    call(on_hit, entry)
  end
  return rank(entry)
end

-- The slot of the script's victim, or nil if it leaves the choice to the priorities.
function driver.choose(now)
  cache.now = now
  driver.running = evict
  local victim = evict.call(cache)
  if victim == nil then
    return nil
  end
  return slot_of[victim] or error("`evict` must return an entry that is in the store, or nothing", 0)
end

function driver.remove(slot, packets, bytes, floor, now, is_evicted)
  local entry, place, moved = by_slot[slot], place_of(slot), entries[packets + 1]
  if #entries ~= packets + 1 or not slot_of[moved] then
    error("`cache.entries` may be sorted, but not changed otherwise", 0)
  end
  entries[place], places[slot_of[moved]] = moved, place
  entries[packets + 1], by_slot[slot], slot_of[entry] = nil, nil, nil
  cache.now, cache.packets, cache.bytes, cache.floor = now, packets, bytes, floor
  if on_remove then
    entry.evicted = is_evicted
    call(on_remove, entry)
  end
end

return driver
