export { ThreadCrashed } from './thread-crashed.js';
export { type Threaded, type ThreadPoolOptions, threadPool } from './thread-pool.js';
