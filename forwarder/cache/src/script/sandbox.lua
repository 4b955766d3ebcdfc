-- Runs before the script, and leaves it nothing that reaches outside or draws on other chance than the seed's. Returns
-- tools for the drivers. `order.lua` and `metering.lua` do the rest.

local draw, draw_between, print_line = ...

local error, ipairs, rawget, select, type = error, ipairs, rawget, select, type
local raw_setmetatable, raw_tostring, to_integer = setmetatable, tostring, math.tointeger
local concat, format = table.concat, string.format

-- What is taken away. With `pcall`, a script could catch the end of its steps.

local REMOVED = {
  "collectgarbage", "coroutine", "debug", "dofile", "io", "load", "loadfile", "os", "package", "pcall", "require",
  "utf8", "warn", "xpcall",
}
local is_removed = {}
for _, name in ipairs(REMOVED) do
  _G[name] = nil
  is_removed[name] = true
end
string.dump = nil
function math.randomseed()
  error("the seed is the run's own; give `seed` in the scenario, or --seed", 2)
end
raw_setmetatable(_G, {
  __index = function(_, name)
    if is_removed[name] then
      error("a script has no `" .. name .. "`; it cannot reach files, the network or a clock", 2)
    end
  end,
})

-- Finalizers run uncounted, and weak tables show when the collector ran.
function setmetatable(object, metatable)
  if type(metatable) == "table" then
    if rawget(metatable, "__gc") ~= nil or rawget(metatable, "__close") ~= nil or rawget(metatable, "__mode") ~= nil then
      error("a script has no `__gc`, `__close` or `__mode`", 2)
    end
  end
  return raw_setmetatable(object, metatable)
end

function print(...)
  local words = {}
  for at = 1, select("#", ...) do
    words[at] = raw_tostring((select(at, ...)))
  end
  print_line(concat(words, " "))
end

function math.random(least, most)
  if least == nil then
    return draw()
  end
  if most == nil and least == 0 then
    least, most = math.mininteger, math.maxinteger
  elseif most == nil then
    least, most = 1, least
  end
  least, most = to_integer(least), to_integer(most)
  if not (least and most and least <= most) then
    error("`math.random` takes whole numbers, with at least one to choose from", 2)
  end
  return draw_between(least, most)
end

local tools = { random = draw, params = params }

-- Lua takes a misspelt field for nil. `absent` has those that may be nil, and for some why reading them is a mistake.
function tools.strict(name, object, absent)
  return raw_setmetatable(object, {
    __index = function(_, field)
      if absent[field] == true then
        return nil
      end
      error(format("`%s.%s` %s", name, raw_tostring(field), absent[field] or "does not exist"), 2)
    end,
  })
end

-- What a script is told of its node.
function tools.new_cache(degree, betweenness)
  local cache = { degree = degree, betweenness = betweenness, params = tools.params, random = tools.random }
  local unknown = "is not known here; the lab works it out, a daemon must be given it, and a replay has none"
  return tools.strict("cache", cache, { degree = unknown, betweenness = unknown })
end

-- In Lua even 0 is true, so a probability that is returned would always pass.
function tools.decision(hook, answer)
  if answer ~= nil and type(answer) ~= "boolean" then
    error(format("`%s` must return true or false, not a %s", hook.name, type(answer)), 0)
  end
  return answer == true
end

return tools
