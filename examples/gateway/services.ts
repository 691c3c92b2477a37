export { gateway } from './gateway.js';
export { orders } from './orders.js';
