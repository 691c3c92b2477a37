export default {
  name: 'StationParser',
  description: 'our own weather stations, by name',
  credit: 'Measured by our own stations',

  async fetch({ place }, web) {
    const reply = await web.get(`https://stations.example/${encodeURIComponent(place)}.json`);
    if (reply.status === 404) return null;
    const { date, now, max, min } = JSON.parse(reply.text);
    return { unit: 'Celsius', current: { temperature: now }, days: [{ date, high: max, low: min }] };
  },
};
