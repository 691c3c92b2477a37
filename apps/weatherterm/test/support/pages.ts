// Small pages with made-up weather, in the shape of the real ones.

export function nwsPage({
  now = '57°F',
  sky = 'Partly Cloudy',
  details = { Humidity: '79%', 'Wind Speed': 'ESE 10 MPH' } as Record<string, string>,
  tiles = { Today: 'High: 57 °F', Tonight: 'Low: 48 °F' } as Record<string, string>,
  issued = '9:05 am EDT Sep 29, 2017',
} = {}) {
  const rows = Object.entries(details).map(([label, value]) => `<tr><td><b>${label}</b><td>${value}`);
  const items = Object.entries(tiles).map(
    ([name, temperature]) => `<li class="forecast-tombstone"><p class="period-name">${name}</p>
      <p class="short-desc">Partly<br>Cloudy</p><p class="temp">${temperature}</p>`,
  );
  return `<!doctype html><meta charset="utf-8">${nwsSearchForm()}
    <p class="myforecast-current">${sky}</p><p class="myforecast-current-lrg">${now}</p>
    <div id="current_conditions_detail"><table>${rows.join('')}</table></div>
    <div id="seven-day-forecast"><h2 class="panel-title">Española NM</h2><ul>${items.join('')}</ul></div>
    <div id="about_forecast"><div class="left">Last Update:</div><div class="right">${issued}</div></div>`;
}

export function nwsSearchForm(shown = '') {
  const style = (name: string) => (name === shown ? '' : 'style="display:none"');
  return `<div ${style('none')}>Your location was not found.</div>
    <div ${style('several')}>Multiple locations fit.
      <div id="errorChoices"><a href="/a">Portland, OR</a><a href="/b">Portland, ME</a></div></div>`;
}

/** Each row is a label, a high and a low. */
export function weatherComPage(rows: string[][], { unit = '°F', wind = 'NW 9 mph', lang = 'en-US' } = {}) {
  const cards = rows.map(
    ([label, high, low]) => `<section class="wxcard-summary"><header><h2>${label}</h2></header>
      <span class="hi-temp">${high}</span><span class="lo-temp">${low}</span><h3 class="weather-phrase">Fog</h3>
      <p class="humidity">81%</p><p class="precip-val">5%</p><p class="wind-conditions">${wind}</p></section>`,
  );
  return `<html lang="${lang}"><span class="unit-display">${unit}</span>
    <h1 data-ng-bind="locationTitle">Lund, Sweden Weather</h1><article class="ls-mod">${cards.join('')}</article>`;
}

/** A page that is empty until its script has fetched `/drawing`. */
export const SELF_DRAWING_PAGE = `<!doctype html><title>Loading</title><body><script>
  setTimeout(async () => { document.body.innerHTML = await (await fetch('/drawing')).text(); }, 300);
</script>`;
