-- A job moves from queued to running and back, until it ends as succeeded, failed or cancelled.
-- It cannot expire before it has ended.

-- An error would end the script half-way, and what it has written by then stays.
local function announce(job)
  redis.pcall('PUBLISH', keys.changes, job.id .. ' ' .. job.status)
end

-- Leaving `running` voids the lease, and with it all that its holder may still try to write.
local function move(job, status)
  if job.status == 'running' then
    call('ZREM', keys.running, job.id)
    call('HDEL', keys.job(job.id), 'lease')
    delete_blob(keys.draft(job.lease))
  elseif job.status == 'queued' then
    call('ZREM', keys.queued(job.lane), job.id)
  end
  if job.status then call('ZREM', keys.jobs(job.owner, job.status), job.id) end
  job.status = status
  call('HSET', keys.job(job.id), 'status', status, 'stage', status)
  enlist(keys.jobs(job.owner, status), job.rank, job.id, keys.job)
  announce(job)
end

local function enqueue(job)
  move(job, 'queued')
  call('HSET', keys.job(job.id), 'fraction', 0)
  call('ZADD', keys.queued(job.lane), now, job.id)
end

-- A result stays while a job waits to follow or to edit it, even once its own job is deleted or expired.
local function settle_result(id)
  local expires_at = call('HGET', keys.job(id), 'expires_at')
  if exists(keys.holders(id)) then
    call('PERSIST', keys.result(id))
  elseif expires_at then
    expire_blob(keys.result(id), expires_at)
  else
    delete_blob(keys.result(id))
  end
end

local function is_model(id)
  return string.sub(id, 1, 6) == 'model_'
end

-- What a job starts from: its parent, or the job or model that it is aligned with.
local function settle_earlier(id)
  if is_model(id) then settle_model(id) else settle_result(id) end
end

local function finish(job, status)
  local expires_at = now + job.ttl_ms
  move(job, status)
  call('HSET', keys.job(job.id), 'finished_at', now, 'expires_at', expires_at)
  call('PEXPIREAT', keys.job(job.id), expires_at)
  settle_result(job.id)
  if job.idempotency then call('PEXPIREAT', job.idempotency, expires_at) end
  call('SREM', keys.holders(job.dataset_id), job.id)
  keep_dataset_until(job.dataset_id, expires_at)
  call('HDEL', keys.job(job.id), 'refinement')
  local earlier = job.parent_id or job.align_with
  if earlier then
    call('SREM', keys.holders(earlier), job.id)
    settle_earlier(earlier)
  end
  call('HINCRBY', keys.statistics, 'outcome ' .. status, 1)
end

local function cancel(job)
  if job.status == 'queued' or job.status == 'running' then finish(job, 'cancelled') end
end

-- The job that an Idempotency-Key already stands for.
function commands.recall(a)
  local id = a.idempotency and call('GET', a.idempotency)
  if not id then return false end
  if call('HGET', keys.job(id), 'fingerprint') ~= a.fingerprint then return { 'conflict' } end
  return { 'repeated', call('HGETALL', keys.job(id)) }
end

function commands.submit(a)
  local key, index = keys.job(a.id), keys.jobs(a.owner, 'all')
  if exists(key) then return { 'created', call('HGETALL', key) } end
  local earlier = commands.recall(a)
  if earlier then return earlier end
  -- An edit needs only its parent's result.
  if a.parent_id and not exists(keys.job(a.parent_id)) then return { 'no_parent' } end
  if not (a.parent_id or exists(keys.dataset(a.dataset_id))) then return { 'no_dataset' } end
  if a.align_with then
    local record = is_model(a.align_with) and keys.model or keys.job
    if not exists(record(a.align_with)) then return { 'no_earlier_job' } end
  end
  if call('ZCARD', keys.jobs(a.owner, 'queued')) >= a.max_queued then
    return { 'queue_full', a.max_queued }
  end

  local rank = next_rank(index)
  call('HSET', key, 'format', a.format, 'id', a.id, 'owner', a.owner, 'dataset_id', a.dataset_id,
    'kind', a.kind, 'options', a.options, 'lane', a.lane, 'request_id', a.request_id,
    'rank', rank, 'attempts', 0, 'ttl_ms', a.ttl_ms, 'created_at', now,
    'expires_at', now + a.ttl_ms)
  if a.parent_id then
    call('HSET', key, 'parent_id', a.parent_id, 'refinement', a.refinement,
      'dataset_name', call('HGET', keys.job(a.parent_id), 'dataset_name') or 'null')
    call('SADD', keys.holders(a.parent_id), a.id)
    settle_result(a.parent_id)
  else
    call('HSET', key, 'dataset_name', call('HGET', keys.dataset(a.dataset_id), 'name'))
  end
  if a.idempotency then
    call('SET', a.idempotency, a.id)
    call('HSET', key, 'idempotency', a.idempotency, 'fingerprint', a.fingerprint)
  end
  enlist(index, rank, a.id, keys.job)
  call('SADD', keys.holders(a.dataset_id), a.id)
  keep_dataset_until(a.dataset_id, now + a.ttl_ms)
  if a.align_with then
    call('HSET', key, 'align_with', a.align_with)
    call('SADD', keys.holders(a.align_with), a.id)
    settle_earlier(a.align_with)
  end
  enqueue(read(key))
  return { 'created', call('HGETALL', key) }
end

function commands.cancel(a)
  local job = read(keys.job(a.id))
  if job then cancel(job) end
  return call('HGETALL', keys.job(a.id))
end

function commands.delete_job(a)
  local job = read(keys.job(a.id))
  if not job then return end
  cancel(job)
  call('ZREM', keys.jobs(job.owner, 'all'), job.id)
  call('ZREM', keys.jobs(job.owner, job.status), job.id)
  call('UNLINK', keys.job(job.id))
  settle_result(job.id)
  if job.idempotency then call('UNLINK', job.idempotency) end
end

