import { AggregatorRegistry, Registry } from 'prom-client';
import type { Host } from '../index.js';

type Snapshot = Awaited<ReturnType<Registry['getMetricsAsJSON']>>;

/**
 * Gives how to render a registry together with its twins in the other processes.
 *
 * Gauges are merged. What only grows keeps a series for each process: a sum would fall when one process restarts or
 * misses a scrape, and Prometheus would take that for a reset and count all the rest again.
 */
export function acrossProcesses(registry: Registry, host: Host): () => Promise<string> {
  const snapshot = async (): Promise<Snapshot> =>
    (await registry.getMetricsAsJSON()).map((metric) => labelled(metric, host.processIndex, registry));
  const siblings = host.siblings<undefined, Snapshot>(snapshot);
  return async () => {
    const [own, others] = await Promise.all([snapshot(), siblings.ask(undefined)]);
    const merged = AggregatorRegistry.aggregate([own, ...others]);
    merged.setContentType(registry.contentType);
    return merged.metrics();
  };
}

function labelled(metric: Snapshot[number], processIndex: number, { contentType }: Registry): Snapshot[number] {
  // prom-client declares an enum, but gives text.
  const type = String(metric.type);
  if (type === 'gauge') return metric;
  // For OpenMetrics it adds this ending to a counter's name, even where the name has it.
  const bare = type === 'counter' && String(contentType) === Registry.OPENMETRICS_CONTENT_TYPE;
  return {
    ...metric,
    name: bare ? metric.name.replace(/_total$/, '') : metric.name,
    values: metric.values.map((value) => ({ ...value, labels: { ...value.labels, process_index: processIndex } })),
  };
}
