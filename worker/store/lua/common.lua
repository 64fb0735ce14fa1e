local call = redis.call
local commands = {}
local HOUR_MS = 3600 * 1000

-- One clock for all hosts, in milliseconds.
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function exists(key)
  return call('EXISTS', key) == 1
end

local function read(key)
  local flat, record = call('HGETALL', key), {}
  for i = 1, #flat, 2 do record[flat[i]] = flat[i + 1] end
  return #flat > 0 and record or nil
end

-- A score above all others in the index, so that a cursor names one place in it.
local function next_rank(index)
  local newest = call('ZRANGE', index, -1, -1, 'WITHSCORES')[2]
  return math.max(now * 1000, (tonumber(newest) or 0) + 1)
end

-- Records expire without telling their index. Checking a few entries for each one that is added
-- keeps the share of dead ones small.
local function enlist(index, rank, id, key_of)
  for _, other in ipairs(call('ZRANDMEMBER', index, 4)) do
    if not exists(key_of(other)) then call('ZREM', index, other) end
  end
  call('ZADD', index, rank, id)
end

function commands.ping(_) end

