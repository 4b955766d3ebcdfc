-- SIEVE, as an example of the full form: the script keeps its own list, from `oldest` to `newest`.
local oldest, newest, hand

function insert(entry)
  entry.older = newest
  if newest then
    newest.newer = entry
  end
  oldest, newest = oldest or entry, entry
end

function hit(entry)
  entry.visited = true
end

function evict()
  hand = hand or oldest
  while hand.visited do
    hand.visited = false
    hand = hand.newer or oldest
  end
  return hand
end

function remove(entry)
  if hand == entry then
    hand = entry.newer
  end
  if entry.older then
    entry.older.newer = entry.newer
  else
    oldest = entry.newer
  end
  if entry.newer then
    entry.newer.older = entry.older
  else
    newest = entry.older
  end
end
