// Where an axis has its ticks, and how values read. Times are milliseconds since 1970, in UTC.

const MINUTE = 6e4, HOUR = 60 * MINUTE, DAY = 24 * HOUR, MONTH = 30.4 * DAY;
const TIME_STEPS = [
  15 * MINUTE, ...[1, 3, 6, 12].map((n) => n * HOUR), ...[1, 2, 4, 7, 14].map((n) => n * DAY),
  ...[1, 2, 3, 6, 12, 24, 60].map((n) => n * MONTH),
];
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

function numberText(value) {
  const tiny = value !== 0 && Math.abs(value) < 1e-4;
  return tiny ? value.toExponential(1) : (value + 0).toLocaleString("en", { maximumSignificantDigits: 9 });
}

function extent(values) {
  let low = Infinity, high = -Infinity;
  for (const value of values) {
    if (value === null) continue;
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  if (low > high) return [0, 1];
  return low < high ? [low, high] : [low, low + (Math.abs(low) || 1)];
}

function roundStep(least) {
  const size = 10 ** Math.floor(Math.log10(least));
  return size * [1, 2, 5, 10].find((factor) => size * factor >= least * 0.999);
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step - 1e-9), last = Math.floor(high / step + 1e-9);
  return Array.from({ length: Math.max(last - first + 1, 0) }, (_, k) => (first + k) * step);
}

function numberScale(whole) {
  return {
    text: numberText,
    ticks: (low, high, most) =>
      multiples(low, high, Math.max(roundStep((high - low) / most), whole ? 1 : 0))
        .map((value) => [value, numberText(value)]),
  };
}

function categoryScale(names) {
  return {
    text: (place) => names[place],
    ticks: (low, high, most) =>
      multiples(low, high, Math.ceil(names.length / most)).map((place) => [place, names[place] ?? ""]),
  };
}

// `offsets` lists the times from which the farm's clocks were some minutes ahead of UTC.
function timeScale(offsets) {
  const ahead = (time) => MINUTE * (offsets?.findLast(([since], k) => !k || since <= time)[1] ?? 0);
  const iso = (wall) => new Date(wall).toISOString();
  const ticks = (low, high, most) => {
    const least = Math.max((high - low) / most, offsets ? 0 : DAY);
    const step = TIME_STEPS.find((each) => each >= least) ?? TIME_STEPS.at(-1);
    const walls = step < MONTH
      ? multiples(low - DAY, high + DAY, step)
      : multiples(low / MONTH - 2, high / MONTH + 2, Math.round(step / MONTH)).map((n) => Date.UTC(1970, n));
    return walls.flatMap((wall) => {
      const time = wall - ahead(wall - ahead(wall)), date = new Date(wall);
      const month = MONTHS[date.getUTCMonth()];
      const day = step < MONTH ? `${date.getUTCDate()} ${month}` : `${month} ${date.getUTCFullYear()}`;
      const shown = time >= low && time <= high && time + ahead(time) === wall;
      return shown ? [[time, wall % DAY ? iso(wall).slice(11, 16) : day]] : [];
    });
  };
  const text = (time) => {
    const wall = iso(time + ahead(time)).slice(0, offsets ? 16 : 10).replace("T", " ");
    // When the clocks go back, they show an hour twice.
    const isRepeated = ahead(time - HOUR) > ahead(time) || ahead(time) > ahead(time + HOUR);
    const hours = ahead(time) / HOUR;
    return isRepeated ? `${wall} UTC${hours < 0 ? "" : "+"}${hours}` : wall;
  };
  return { ticks, text };
}
