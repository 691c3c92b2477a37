import { createNode, type NodeOptions, type RabbitNode } from './node.js';
import { openSite } from './site.js';

export interface RabbitCluster {
  nodes: [RabbitNode, RabbitNode, RabbitNode];
  /** The nodes' addresses, as a failover list. */
  uris: string[];
  /** Ends every node and removes the data. */
  close(): Promise<void>;
}

/** Starts three private nodes, joined in one cluster. */
export async function startCluster(options: NodeOptions = {}): Promise<RabbitCluster> {
  const site = await openSite();
  const nameOf = (index: number): string => `maitake${index}@localhost`;
  const config = [
    'cluster_formation.peer_discovery_backend = classic_config',
    ...[1, 2, 3].map((index) => `cluster_formation.classic_config.nodes.${index} = ${nameOf(index)}`),
    'cluster_formation.discovery_retry_limit = 1',
    ...(options.config ?? []),
  ];
  const create = (index: number): Promise<RabbitNode> => createNode(site, nameOf(index), { ...options, config });
  const nodes = await Promise.all([create(1), create(2), create(3)]);
  const close = (): Promise<void> => Promise.all(nodes.map((node) => node.kill())).then(site.close);

  try {
    // One by one: nodes that start together can each found a cluster of their own.
    for (const node of nodes) await node.start();
  } catch (error) {
    await close();
    throw error;
  }
  return { nodes, uris: nodes.map((node) => node.uri), close };
}
