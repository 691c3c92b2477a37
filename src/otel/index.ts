export { type OpenTelemetryOptions, withOpenTelemetry } from './with-open-telemetry.js';
