// Times in the planner's zone, whatever the reader's.

const [HOUR, DAY] = [3600, 86400];
const QUARTER = 900; // no zone changes its offset between two of these

const toMinute = (time) => 60 * Math.round(time / 60);

export class Clock {
  offsets = new Map();
  today = undefined; // a time on the day whose times need no date

  constructor(zone) {
    this.zone = zone || "UTC";
    this.format = /^[+-]/.test(this.zone)
      ? null
      : new Intl.DateTimeFormat("en", { timeZone: this.zone, timeZoneName: "longOffset" });
  }

  offset(time) {
    const quarter = Math.floor(time / QUARTER);
    if (!this.offsets.has(quarter)) {
      const [, sign, hours, minutes] =
        (this.format?.format(1000 * time) ?? this.zone).match(/([+-])(\d\d):?(\d\d)?/) ?? [];
      this.offsets.set(quarter, (sign === "-" ? -1 : 1) * (HOUR * (hours ?? 0) + 60 * (minutes ?? 0)));
    }
    return this.offsets.get(quarter);
  }

  local = (time) => time + this.offset(time);
  day = (time) => Math.floor(this.local(time) / DAY);
  // Tables with only times of day are dated 1970.
  isDated = (time) => time > 365 * DAY;
  date = (time) => new Date(1000 * this.local(time)).toISOString().slice(0, 10);
  timeOfDay = (time) => new Date(1000 * this.local(toMinute(time))).toISOString().slice(11, 16);

  text(exact) {
    const time = toMinute(exact);
    const days = this.day(time) - this.day(toMinute(this.today ?? time));
    if (!days) return this.timeOfDay(time);
    return this.isDated(time)
      ? `${this.date(time)} ${this.timeOfDay(time)}`
      : `${this.timeOfDay(time)} (${days > 0 ? "+" : ""}${days} d)`;
  }

  // A time of day means the first one from `earliest` on.
  parse(text, earliest) {
    const [, date, hours, minutes] =
      text.trim().match(/^(?:(\d{4}-\d\d-\d\d)[ T])?([01]?\d|2[0-3])[:.]([0-5]\d)$/) ?? [];
    const midnight = date ? Date.parse(date) / 1000 : DAY * this.day(earliest);
    let local = midnight + HOUR * hours + 60 * minutes;
    if (Number.isNaN(local)) throw new Error(`“${text}” is not a time. Write 14:30, or 2030-01-31 14:30`);
    if (!date && local < this.local(earliest)) local += DAY;
    return local - this.offset(local - this.offset(local));
  }
}
