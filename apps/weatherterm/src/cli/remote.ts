import { BrokerUnavailable, ConfigError, connect, RemoteError, RpcTimeout, UnknownService } from 'maitake';
import { BadInput, NoNetwork, SiteChanged, SourceTimeout, WEATHER_ERRORS } from '../errors.js';
import { type Report, reportSchema, type View } from '../forecast/report.js';
import type { Weather } from '../service/weather.js';

const CONNECT_TIMEOUT_MS = 5000;
const CALL_TIMEOUT_MS = 60_000;

/** Asks a running `weatherterm serve` for a forecast. */
export async function askService(amqpUri: string, query: View & { place: string; parser?: string }): Promise<Report> {
  try {
    const client = await connect({ amqpUri, connectTimeoutMs: CONNECT_TIMEOUT_MS, logLevel: 'silent' });
    const weather = client.service<Weather>('weather', { timeoutMs: CALL_TIMEOUT_MS });
    // Anyone on the broker may be answering, so the reply is checked and cleaned like a page.
    const report = reportSchema.safeParse(await weather.forecast(query).finally(() => client.close())).data;
    if (!report) throw new SiteChanged('The service named weather answered with something that is not a forecast.');
    return report;
  } catch (error) {
    throw explained(error);
  }
}

/** One of Maitake's errors as the failure that it means to this tool's user. */
export function explained(error: unknown): unknown {
  if (error instanceof RemoteError) {
    const Known = WEATHER_ERRORS.find(({ name }) => name === error.excType);
    return Known ? new Known(error.value) : error;
  }
  if (error instanceof UnknownService) {
    return new NoNetwork('No weather service is on that broker. Start one with "weatherterm serve".');
  }
  if (error instanceof RpcTimeout) {
    return new SourceTimeout(`The weather service did not answer in ${CALL_TIMEOUT_MS / 1000} s. Is it running?`);
  }
  if (error instanceof BrokerUnavailable) return new NoNetwork(error.message);
  return error instanceof ConfigError ? new BadInput(error.message) : error;
}
