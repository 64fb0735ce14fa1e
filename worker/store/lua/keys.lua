-- The names under which things are kept; keys.py holds those that Python builds.

local function named(kind)
  return function(...) return 'mbne:' .. kind .. ':' .. table.concat({ ... }, ':') end
end

local keys = {
  dataset = named('dataset'),         -- hash: the record
  data = named('data'),               -- blob: the parsed upload
  holders = named('holders'),         -- set: the unfinished jobs that need a dataset, result or model
  job = named('job'),                 -- hash: the record
  result = named('result'),           -- blob
  model = named('model'),             -- hash: the record
  model_data = named('model_data'),   -- blob
  draft = named('draft'),             -- blob that is still being written
  datasets = named('datasets'),       -- index of an owner's datasets
  jobs = named('jobs'),               -- index of an owner's jobs: 'all', or those of one status
  models = named('models'),           -- index of an owner's models
  queued = named('queued'),           -- a lane's queued jobs, by when their message was sent
  messages = named('messages'),       -- list: a lane's Celery queue
  running = 'mbne:running',           -- running jobs, by when their lease ends
  workers = 'mbne:workers',           -- live workers, by when they count as gone
  object_holders = 'mbne:object_holders',  -- hash: for each object that is in use, its blob
  object_reviews = 'mbne:object_reviews',  -- objects, by when to see if they can be deleted
  object_folder = 'mbne:object_folder',    -- the folder for new objects: that of the server's run
  object_folders = 'mbne:object_folders',  -- hash: for each run's folder, the end of its last claim
  claim = 'mbne:claim',               -- hash: the state of this run's claim
  statistics = 'mbne:statistics',     -- hash of counters
  changes = 'mbne:changes',           -- channel: '<job id> <status>'
}

