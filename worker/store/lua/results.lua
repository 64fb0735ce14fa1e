-- Edited names are one JSON object in the result's hash, so they expire and are deleted with it.

function commands.rename_cluster(a)
  local key = keys.result(a.id)
  if not exists(key) then return false end
  local names = cjson.decode(call('HGET', key, 'names') or '{}')
  for _, place in ipairs(a.places) do names[place] = a.name end
  call('HSET', key, 'names', cjson.encode(names))
  return true
end

-- The parts that were made for some number of clusters are a cache: the newest few stay.
function commands.trim_levels(a)
  local key = keys.result(a.id)
  if not exists(key) then return end
  local newest, stays = { a.part }, { [a.part] = true }
  for _, part in ipairs(cjson.decode(call('HGET', key, 'newest_levels') or '[]')) do
    if #newest < a.count and not stays[part] then
      table.insert(newest, part)
      stays[part] = true
    end
  end
  call('HSET', key, 'newest_levels', cjson.encode(newest))
  for _, field in ipairs(call('HKEYS', key)) do
    local part = string.match(field, '^partition%-[^:]*') or string.match(field, '^segmentation%-[^:]*')
    if part and not stays[part] then
      if string.sub(field, -7) == ':object' then review_objects(key) end
      call('HDEL', key, field)
    end
  end
end

