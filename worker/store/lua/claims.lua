-- The runs of this Redis, and its claim on objects of the blob store. claims.py explains them.

-- Of several callers the first wins. A folder that was filled before there were claims is left out
-- of `object_folders`, and so is never searched for strays: its deployment would not object.
function commands.begin_run(a)
  if call('GET', keys.object_folder) == (a.old or false) then
    local first = call('HGET', keys.claim, 'first_folder') or a.old or a.new
    call('UNLINK', keys.claim)
    call('HSET', keys.claim, 'first_folder', first)
    if not a.old then call('HSET', keys.claim, 'settles_at', 0) end
    call('SET', keys.object_folder, a.new)
    call('HSET', keys.object_folders, a.new, 0)
  end
  return call('GET', keys.object_folder)
end

function commands.read_lineage(_)
  local claim, last_claims = read(keys.claim), read(keys.object_folders)
  for folder, time in pairs(last_claims) do last_claims[folder] = tonumber(time) end
  return cjson.encode({
    now = now,
    folder = call('GET', keys.object_folder),
    first_folder = claim.first_folder,
    last_claims = last_claims,
    is_settled = claim.settles_at ~= nil and tonumber(claim.settles_at) <= now,
  })
end

-- The first object is claimed at once, and the claim is withdrawn with the last.
function commands.take_turn_to_claim(a)
  local claim, holds = read(keys.claim), tostring(exists(keys.object_holders))
  if claim.holds == holds and now < tonumber(claim.due_at) then return false end
  call('HSET', keys.claim, 'holds', holds, 'due_at', now + a.pause_ms)
  return true
end

-- Returns the claim's end, and then what it lists. Whole folders keep it short; but of the folders
-- that another deployment shares, each object is named, so that one which both drop can go.
function commands.make_claim(a)
  if call('HEXISTS', keys.claim, 'settles_at') == 0 then
    call('HSET', keys.claim, 'settles_at', now + a.settle_ms)
  end
  if not exists(keys.object_holders) then
    call('HDEL', keys.claim, 'written')
    return { 0 }
  end
  local last = tonumber(call('HGET', keys.object_folders, a.folder)) or 0
  local claim = { math.max(now + math.max(a.ttl_ms, HOUR_MS), last + 1) }
  call('HSET', keys.object_folders, a.folder, claim[1])
  if a.is_shared then
    table.insert(claim, a.folder)
    for _, name in ipairs(call('HKEYS', keys.object_holders)) do
      if string.match(name, '^[^/]*') ~= a.folder then table.insert(claim, name) end
    end
  else
    table.insert(claim, call('HGET', keys.claim, 'first_folder'))
    for _, folder in ipairs(call('HKEYS', keys.object_folders)) do table.insert(claim, folder) end
  end
  return claim
end

function commands.confirm_claim(a)
  call('HSET', keys.claim, 'written', a.claim)
end

function commands.forget_folder(a)
  call('HDEL', keys.object_folders, a.folder)
end

