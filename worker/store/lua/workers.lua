function commands.announce_worker(a)
  call('ZREMRANGEBYSCORE', keys.workers, '-inf', now)
  call('ZADD', keys.workers, now + a.lease_ms, a.worker)
end

function commands.withdraw_worker(a)
  call('ZREM', keys.workers, a.worker)
end

function commands.list_workers(_)
  return call('ZRANGE', keys.workers, now, '+inf', 'BYSCORE')
end

