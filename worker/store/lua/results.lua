-- Edited names are one JSON object in the result's hash, so they expire and are deleted with it.

function commands.rename_cluster(a)
  local key = keys.result(a.id)
  if not exists(key) then return false end
  local names = cjson.decode(call('HGET', key, 'names') or '{}')
  names[a.place] = a.name
  call('HSET', key, 'names', cjson.encode(names))
  return true
end

