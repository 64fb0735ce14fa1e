-- A part that is in the blob store has the field '<part>:object', with the object's name. Redis
-- expires a blob without a word, so each object also has a time at which to see if it is still held.

local DELETE_MS = 10 * 1000

local function objects_of(key)
  local names = {}
  for _, field in ipairs(call('HKEYS', key)) do
    if string.sub(field, -7) == ':object' then names[call('HGET', key, field)] = true end
  end
  return names
end

function commands.review_object(a)
  call('HSET', keys.object_holders, a.name, a.key)
  call('ZADD', keys.object_reviews, now, a.name)
end

-- Whoever gives a blob an earlier end, or other objects, calls this.
local function review_objects(key)
  for name in pairs(objects_of(key)) do commands.review_object({ key = key, name = name }) end
end

local function expire_blob(key, time)
  review_objects(key)
  call('PEXPIREAT', key, time)
end

local function delete_blob(key)
  review_objects(key)
  call('UNLINK', key)
end

-- Make a draft visible under `key`, unless a restart of the server lost some of it.
local function publish_draft(name, n_fields, key)
  if call('HLEN', keys.draft(name)) ~= n_fields then return false end
  call('RENAME', keys.draft(name), key)
  review_objects(key)
  return true
end

function commands.discard_draft(a)
  delete_blob(keys.draft(a.name))
end

-- Move a draft's parts into a blob, whose time to live they then share.
function commands.add_parts(a)
  local draft = keys.draft(a.name)
  local can_add = exists(a.key) and call('HLEN', draft) == a.n_fields
  if can_add then
    local wanted = {}
    for _, part in ipairs(a.parts) do
      wanted[part] = a.replace or call('HEXISTS', a.key, part) == 0
    end
    for _, field in ipairs(call('HKEYS', a.key)) do
      if wanted[string.match(field, '^[^:]*')] then
        if string.sub(field, -7) == ':object' then review_objects(a.key) end
        call('HDEL', a.key, field)
      end
    end
    for _, field in ipairs(call('HKEYS', draft)) do
      if wanted[string.match(field, '^[^:]*')] then
        call('HSET', a.key, field, call('HGET', draft, field))
      end
    end
  end
  delete_blob(draft)
  review_objects(a.key)
  return can_add
end

function commands.reserve_object(a)
  call('HSET', a.key, a.part .. ':object', a.name)
  call('EXPIRE', a.key, a.seconds)
  commands.review_object(a)
end

-- The caller is to delete them and say so. If it doesn't, they come up again.
function commands.find_dead_objects(_)
  local dead = {}
  local due = call('ZRANGE', keys.object_reviews, '-inf', now, 'BYSCORE', 'LIMIT', 0, 200)
  for _, name in ipairs(due) do
    local key, next_review = call('HGET', keys.object_holders, name), now + DELETE_MS
    if key and objects_of(key)[name] then
      local left = call('PTTL', key)
      next_review = now + (left < 0 and HOUR_MS or left + 1)
    else
      call('HDEL', keys.object_holders, name)
      table.insert(dead, name)
    end
    call('ZADD', keys.object_reviews, next_review, name)
  end
  return dead
end

function commands.forget_objects(a)
  call('ZREM', keys.object_reviews, unpack(a.names))
  call('HDEL', keys.object_holders, unpack(a.names))
end

function commands.count_failed_delete(a)
  call('HINCRBY', keys.statistics, 'failed_deletes', 1)
  for _, name in ipairs(a.untried) do call('ZADD', keys.object_reviews, 'XX', now, name) end
end

function commands.find_unknown_objects(a)
  local unknown = {}
  for _, name in ipairs(a.names) do
    if call('HEXISTS', keys.object_holders, name) == 0 then table.insert(unknown, name) end
  end
  return unknown
end

