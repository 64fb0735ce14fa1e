-- A model is a record and a blob. Neither expires, and neither depends on a job.

-- The blob of a deleted model stays while a job waits to follow it.
local function settle_model(id)
  if not (exists(keys.model(id)) or exists(keys.holders(id))) then
    delete_blob(keys.model_data(id))
  end
end

function commands.add_model(a)
  local key, index = keys.model(a.id), keys.models(a.owner)
  if exists(key) then
    delete_blob(keys.draft(a.draft))
  else
    if not publish_draft(a.draft, a.n_fields, keys.model_data(a.id)) then return false end
    call('PERSIST', keys.model_data(a.id))
    call('HSET', key, 'format', a.format, 'id', a.id, 'owner', a.owner, 'name', a.name,
      'outline', a.outline, 'fingerprint', a.fingerprint, 'created_at', now)
    enlist(index, next_rank(index), a.id, keys.model)
  end
  return call('HGETALL', key)
end

function commands.delete_model(a)
  call('UNLINK', keys.model(a.id))
  call('ZREM', keys.models(a.owner), a.id)
  settle_model(a.id)
end

