-- LFU with dynamic aging. The floor rises with each victim, so what was popular long ago falls behind.
function priority(entry, cache)
  return cache.floor + entry.count
end
