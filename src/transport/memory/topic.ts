/** AMQP topic matching: words are split at dots, `*` is one word and `#` is any number of them. */
export function matchesTopic(pattern: string, routingKey: string): boolean {
  const words = routingKey.split('.');
  // reachable[n] says whether the pattern so far can take exactly the first n words.
  let reachable = [true, ...words.map(() => false)];
  for (const part of pattern.split('.')) {
    const before = reachable;
    const first = before.indexOf(true);
    if (first < 0) return false;
    reachable = before.map((_, n) =>
      part === '#' ? n >= first : before[n - 1] === true && (part === '*' || part === words[n - 1]),
    );
  }
  return reachable[words.length] === true;
}
