-- Loops in C are not counted and cannot be stopped, so the functions that have one pay beforehand.

local spend, most_steps = ...

local error, ipairs, select, type = error, ipairs, select, type
local find, gsub, rep, sub = string.find, string.gsub, string.rep, string.sub
local insert, move, remove = table.insert, table.move, table.remove

-- A step in C is much shorter than one in Lua.
local STEPS_IN_C = 16
-- A search that costs less is not worth a closer look.
local CHEAP = 1000
local LONGEST_NAME = 1024

function string.rep(text, count, separator)
  spend(count)
  return rep(text, count, separator)
end

function table.move(from, first, last, ...)
  spend(last + 0.0 - first)
  return move(from, first, last, ...)
end

local function pay_for_shift(list, place)
  if type(list) == "table" and type(place) == "number" then
    spend((#list + 0.0 - place) / STEPS_IN_C)
  end
end

function table.insert(list, ...)
  if select("#", ...) > 1 then
    pay_for_shift(list, ...)
  end
  return insert(list, ...)
end

function table.remove(list, ...)
  pay_for_shift(list, ...)
  return remove(list, ...)
end

-- One item of a pattern, such as `a`, `%d` or `[^/]`.
local function item_at(pattern, at)
  local _, stop = find(pattern, "^%%.", at)
  if not stop then
    _, stop = find(pattern, "^%[%^?.[^%]]*%]", at)
  end
  return sub(pattern, at, stop or at)
end

local function is_repeated(pattern, at)
  return find(pattern, "^[*+%-?]", at) ~= nil
end

-- A pattern's repetitions that can make a search go back, each as the item that must follow it: `.` if any will do.
local function find_choices(pattern)
  local choices = sub(pattern, 1, 1) == "^" and {} or { "." }
  local at = 1
  while at <= #pattern do
    local item = item_at(pattern, at)
    at = at + #item
    if is_repeated(pattern, at) then
      at = find(pattern, "[^()]", at + 1) or #pattern + 1
      local following = item_at(pattern, at)
      local is_letter = find(following, "^[%w/=_:, ]$") or find(following, "^%%%p$")
      if not is_letter or is_repeated(pattern, at + #following) then
        choices[#choices + 1] = following ~= "" and following ~= "$" and "." or nil
      elseif item == "." or find(sub(following, -1), "^" .. item) then
        choices[#choices + 1] = following
      end
    end
  end
  return choices
end

-- In how many ways the choices can be made, if each has `places(item)` to end at. They are made from left to right.
local function count_ways(choices, places)
  local ways, alike = 1.0, {}
  for _, item in ipairs(choices) do
    alike[item] = (alike[item] or 0) + 1
    ways = ways * (places(item) + alike[item]) / alike[item]
  end
  return ways
end

local choices_of, known_patterns = {}, 0

local function pay_for_search(text, pattern)
  if not choices_of[pattern] then
    if known_patterns == 1000 then
      choices_of, known_patterns = {}, 0
    end
    choices_of[pattern], known_patterns = find_choices(pattern), known_patterns + 1
  end
  local ways = (#text + 1.0) ^ #choices_of[pattern]
  if ways > CHEAP * STEPS_IN_C then
    ways = count_ways(choices_of[pattern], function(item)
      return item == "." and #text or select(2, gsub(text, item, ""))
    end)
  end
  -- Each way may read the rest of the text, which only matters where that is longer than any name.
  local steps = (ways * (1 + #text // LONGEST_NAME) + #text) / STEPS_IN_C
  if steps > most_steps then
    error("this search may take more than the limit of steps; start its pattern with `^`, and use `[^/]*` for `.*`", 0)
  end
  spend(steps)
end

for _, name in ipairs({ "find", "gmatch", "gsub", "match" }) do
  local search = string[name]
  string[name] = function(text, pattern, third, is_plain)
    if type(text) == "string" and type(pattern) == "string" then
      if name == "find" and (is_plain or not find(pattern, "[%^$*+?.([%%-]")) then
        spend(#text / STEPS_IN_C * (1 + #pattern // STEPS_IN_C))
      else
        pay_for_search(text, pattern)
      end
    end
    return search(text, pattern, third, is_plain)
  end
end
