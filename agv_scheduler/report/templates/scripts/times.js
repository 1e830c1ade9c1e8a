// Moments and durations in words, as time_words.py has them. The browser's time zone plays no part.

const DAY = 86400;
const UNITS = [["h", 3600], ["min", 60], ["s", 1]];
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];

function inUnits(seconds) {
  const parts = [];
  for (const [unit, size] of UNITS) {
    const count = size > 1 ? Math.floor(seconds / size) : Number(seconds.toFixed(1));
    seconds -= count * size;
    if (count) parts.push(`${count} ${unit}`);
  }
  return parts.join(" ") || "0 s";
}

function lasting(seconds) {
  const precision = seconds >= 100 * 3600 ? 3600 : seconds >= 3600 ? 60 : seconds >= 59.95 ? 1 : 0.1;
  return inUnits(Math.round(seconds / precision) * precision);
}

// For a run without a calendar: the time since the fleet started.
class FleetClock {
  moment(time, decimals = 0) {
    return inUnits(Number(time.toFixed(decimals)));
  }

  brief(time, decimals) {
    return this.moment(time, decimals);
  }

  ticks(start, end, step) {
    const ticks = [];
    for (let time = Math.ceil(start / step) * step; time <= end; time += step) ticks.push([time, inUnits(time)]);
    return ticks;
  }
}

// The site's clocks. Each rule gives their offset from UTC and its name, from a Unix time on.
class SiteClock {
  constructor({ origin, rules }) {
    Object.assign(this, { origin, rules, changes: rules.slice(1).map(([since]) => since) });
  }

  read(unixTime) {
    const [, offset, name] = this.rules[countUpTo(this.changes, unixTime)];
    const shifted = new Date(Math.round((unixTime + offset) * 1000));
    const [date, time] = shifted.toISOString().split("T");
    return { date, time, offset, name, weekday: WEEKDAYS[shifted.getUTCDay()] };
  }

  moment(time, decimals = 0) {
    const { weekday, date, name } = this.read(this.origin + time);
    return `${weekday} ${date} ${this.brief(time, decimals)} ${name}`;
  }

  brief(time, decimals = 0) {
    return this.read(this.origin + time).time.slice(0, decimals ? 9 + decimals : 8);
  }

  // In the hour that comes twice when the clocks go back, it has the offset too.
  cell(unixTime) {
    const twice = this.changes.some((since, index) => {
      const repeated = this.rules[index][1] - this.rules[index + 1][1];
      return since - repeated <= unixTime && unixTime < since + repeated;
    });
    return this.iso(unixTime).replace("T", " ").slice(0, twice ? undefined : 19);
  }

  iso(unixTime) {
    const { date, time, offset } = this.read(unixTime);
    const hours = new Date(Math.abs(offset) * 1000).toISOString().slice(11, 16);
    return `${date}T${time.slice(0, 8)}${offset < 0 ? "-" : "+"}${hours}`;
  }

  ticks(start, end, step) {
    const ticks = [];
    let before = null;
    this.rules.forEach(([since, offset], index) => {
      const first = Math.max(this.origin + start - 1e-3, index ? since : -Infinity);
      const last = Math.min(this.origin + end + 1e-3, (this.changes[index] ?? Infinity) - 1);
      for (let at = Math.ceil((first + offset) / step) * step - offset; at <= last; at += step) {
        const now = this.read(at);
        const time = now.time.slice(0, step < 60 ? 8 : 5) + (before && before.offset !== offset ? ` ${now.name}` : "");
        // The day is named at the first tick, unless the next is midnight.
        const named = before ? now.date !== before.date : this.read(at + step).date === now.date || at + step > last;
        const day = named ? `${now.weekday} ${now.date}` : "";
        ticks.push(step >= DAY ? [at - this.origin, now.weekday, now.date] : [at - this.origin, time, day]);
        before = now;
      }
    });
    return ticks;
  }
}
