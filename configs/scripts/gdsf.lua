-- Greedy-Dual-Size-Frequency: as LFUDA, but a large entry needs more hits to stay.
function priority(entry, cache)
  return cache.floor + entry.count / entry.size
end
