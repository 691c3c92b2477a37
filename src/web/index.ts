export { type CorsOptions, cors } from './cors.js';
export { type HttpInput, type HttpMethod, type HttpOptions, type HttpSpawnInput, http } from './http.js';
export type { WebServerOptions, WebsocketOptions } from './settings.js';
export { webServer } from './web-server.js';
export { type WebsocketHub, websocketHub } from './websocket/hub.js';
export { type WebsocketRpcOptions, websocketRpc } from './websocket/rpc.js';
