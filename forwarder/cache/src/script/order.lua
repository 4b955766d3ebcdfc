-- Lua orders a table's keys by their addresses, and takes a sort's pivots by the clock. Here each has one order.

local spend = ...

local error, getmetatable, rawequal, rawget, type = error, getmetatable, rawequal, rawget, type
local raw_next, raw_sort, move, min = next, table.sort, table.move, math.min

local NO_ORDER = "only numbers, strings and entries have an order as keys, and without one a run cannot be repeated"
local RANKS = { number = 1, string = 2, table = 3, boolean = 4 }

-- What a key is compared by, among those of its type.
local function value_of(key)
  local kind = type(key)
  if kind == "number" or kind == "string" then
    return key
  elseif kind == "boolean" then
    return key and 1 or 0
  end
  local number = kind == "table" and rawget(key, "number")
  return type(number) == "number" and number or error(NO_ORDER, 0)
end

local function is_before(one, other)
  local value, other_value = value_of(one), value_of(other)
  if type(one) ~= type(other) then
    return RANKS[type(one)] < RANKS[type(other)]
  end
  if value == other_value and not rawequal(one, other) then
    error(NO_ORDER, 0)
  end
  return value < other_value
end

local function sorted_keys(object)
  local numbers, strings, others = {}, {}, {}
  for key in raw_next, object do
    local kind = type(key)
    local list = kind == "number" and numbers or kind == "string" and strings or others
    list[#list + 1] = key
  end
  raw_sort(numbers)
  raw_sort(strings)
  raw_sort(others, is_before)
  move(strings, 1, #strings, #numbers + 1, numbers)
  return move(others, 1, #others, #numbers + 1, numbers)
end

-- Goes through `keys` from after the place `at`.
local function walk(object, keys, at)
  return function()
    while at < #keys do
      at = at + 1
      -- The loop may have removed it.
      local value = rawget(object, keys[at])
      if value ~= nil then
        return keys[at], value
      end
    end
    return nil
  end
end

function pairs(object)
  if type(object) ~= "table" then
    error("`pairs` takes a table, not " .. type(object), 2)
  end
  local metatable = getmetatable(object)
  if type(metatable) == "table" and rawget(metatable, "__pairs") then
    return metatable.__pairs(object)
  end
  return walk(object, sorted_keys(object), 0)
end

local function first_pair(object)
  local least = raw_next(object)
  if least == nil then
    return nil
  end
  for key in raw_next, object, least do
    if is_before(key, least) then
      least = key
    end
  end
  return least, rawget(object, least)
end

-- The latest loop over `next`, so that it sorts once.
local walked, step, last_key

function next(object, previous)
  if previous == nil then
    walked = nil
    return first_pair(object)
  end
  if not (rawequal(walked, object) and rawequal(last_key, previous)) then
    local keys, at = sorted_keys(object), 0
    while at < #keys and not is_before(previous, keys[at + 1]) do
      at = at + 1
    end
    walked, step = object, walk(object, keys, at)
  end
  local key, value = step()
  last_key = key
  if key == nil then
    return nil
  end
  return key, value
end

local function is_smaller(one, other)
  return one < other
end

-- Equals keep their order.
function table.sort(list, is_less)
  local count = #list
  spend(count * 8)
  if is_less == nil and type(list[1]) ~= "table" then
    return raw_sort(list)
  end
  is_less = is_less or is_smaller
  local from, to, width = list, {}, 1
  while width < count do
    for start = 1, count, 2 * width do
      local middle, stop = min(start + width, count + 1), min(start + 2 * width, count + 1)
      local left, right = start, middle
      for at = start, stop - 1 do
        if left < middle and (right >= stop or not is_less(from[right], from[left])) then
          to[at], left = from[left], left + 1
        else
          to[at], right = from[right], right + 1
        end
      end
    end
    from, to, width = to, from, 2 * width
  end
  move(from, 1, count, 1, list)
end
