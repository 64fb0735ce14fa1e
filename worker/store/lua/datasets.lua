-- A dataset's data stays while any job holds it, even once the dataset is deleted or due to expire.

local function settle_dataset(id)
  local record, data = keys.dataset(id), keys.data(id)
  if exists(keys.holders(id)) then
    call('PERSIST', record)
    call('PERSIST', data)
  elseif exists(record) then
    local expires_at = call('HGET', record, 'expires_at')
    call('PEXPIREAT', record, expires_at)
    expire_blob(data, expires_at)
  else
    delete_blob(data)
  end
end

local function keep_dataset_until(id, time)
  local expires_at = tonumber(call('HGET', keys.dataset(id), 'expires_at'))
  if expires_at and expires_at < time then call('HSET', keys.dataset(id), 'expires_at', time) end
  settle_dataset(id)
end

function commands.add_dataset(a)
  local key, index = keys.dataset(a.id), keys.datasets(a.owner)
  if not exists(key) then
    if not publish_draft(a.id, a.n_fields, keys.data(a.id)) then return false end
    call('HSET', key, 'format', a.format, 'id', a.id, 'owner', a.owner, 'name', a.name,
      'created_at', now, 'expires_at', now + a.ttl_ms)
    enlist(index, next_rank(index), a.id, keys.dataset)
    settle_dataset(a.id)
  end
  return call('HGETALL', key)
end

function commands.delete_dataset(a)
  call('UNLINK', keys.dataset(a.id))
  call('ZREM', keys.datasets(a.owner), a.id)
  settle_dataset(a.id)
end

