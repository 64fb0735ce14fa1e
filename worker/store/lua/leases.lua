-- A lease is a random token in the job's record. Only its holder can change a running job.

local MAX_ATTEMPTS = 3

local function held(a)
  local job = read(keys.job(a.id))
  return job and job.lease == a.lease and job
end

local function fail(job, code, detail)
  call('HSET', keys.job(job.id), 'error_code', code, 'error_detail', detail)
  finish(job, 'failed')
end

local function retry_or_fail(job, code, detail)
  if tonumber(job.attempts) < MAX_ATTEMPTS then enqueue(job) else fail(job, code, detail) end
end

local function retry(job, reason)
  call('HINCRBY', keys.statistics, 'lost_attempts', 1)
  retry_or_fail(job, 'crashed', 'The job was given up after ' .. MAX_ATTEMPTS
    .. ' attempts. In the last, ' .. reason
    .. '. The usual cause is too little memory: send less data, or add memory.')
end

function commands.claim(a)
  local key = keys.job(a.id)
  local job = read(key)
  if job and job.status == 'queued' and tonumber(job.format) <= a.format then
    move(job, 'running')
    call('HSET', key, 'lease', a.lease, 'started_at', now, 'attempts', job.attempts + 1)
    call('ZADD', keys.running, now + a.lease_ms, a.id)
  end
  return held(a) and call('HGETALL', key)
end

function commands.renew(a)
  local job = held(a)
  if not job then return false end
  call('ZADD', keys.running, now + a.lease_ms, a.id)
  if job.stage ~= a.stage or job.fraction ~= a.fraction then
    call('HSET', keys.job(a.id), 'stage', a.stage, 'fraction', a.fraction)
    announce(job)
  end
  return job.status
end

function commands.succeed(a)
  local job = held(a)
  if not job then return false end
  if publish_draft(a.lease, a.n_fields, keys.result(a.id)) then
    call('HSET', keys.job(a.id), 'fraction', 1)
    finish(job, 'succeeded')
  else
    retry(job, 'the store lost a part of its result')
  end
  return job.status
end

function commands.fail(a)
  local job = held(a)
  if job then fail(job, a.code, a.detail) end
  return job and job.status
end

function commands.retry(a)
  local job = held(a)
  if job then retry(job, a.reason) end
  return job and job.status
end

function commands.retry_or_fail(a)
  local job = held(a)
  if job then retry_or_fail(job, a.code, a.detail) end
  return job and job.status
end

-- A worker that is asked to stop is no fault of the job's, so the attempt does not count.
function commands.hand_back(a)
  local job = held(a)
  if not job then return false end
  call('HINCRBY', keys.job(a.id), 'attempts', -1)
  enqueue(job)
  return job.status
end

function commands.reclaim(_)
  local reclaimed = {}
  for _, id in ipairs(call('ZRANGE', keys.running, '-inf', now, 'BYSCORE', 'LIMIT', 0, 100)) do
    local job = read(keys.job(id))
    if job then
      retry(job, 'its worker stopped answering')
      table.insert(reclaimed, { id, job.lane, job.status })
    else
      call('ZREM', keys.running, id)
    end
  end
  return reclaimed
end

-- A lane with more queued jobs than messages has lost some. It is first in, first out, so a job
-- without a message soon is the one that has waited longest. A needless message does no harm.
function commands.find_unsent(a)
  local queued = keys.queued(a.lane)
  local missing = call('ZCARD', queued) - call('LLEN', keys.messages(a.lane))
  if missing <= 0 then return {} end
  local ids = call('ZRANGE', queued, '-inf', now - a.grace_ms, 'BYSCORE',
    'LIMIT', 0, math.min(missing, 100))
  for _, id in ipairs(ids) do call('ZADD', queued, now, id) end
  return ids
end

