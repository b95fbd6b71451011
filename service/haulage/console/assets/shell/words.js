// Figures in the words of the reports and the terminal.

const formats = [0, 1, 2, 3].map((digits) => new Intl.NumberFormat("en", { maximumFractionDigits: digits }));
const cents = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });

// Without a third decimal where it could pass for thousands.
export const number = (value = 0, digits = Math.abs(value) >= 1 ? 2 : 3) => formats[digits].format(value);
// Whole, or with both decimals.
export const money = (value = 0) => (Math.abs(value) < 0.005 ? number(value) : cents.format(value).replace(/\.00$/, ""));
export const signed = (value) => (Math.abs(value) < 0.005 ? "±0" : (value < 0 ? "−" : "+") + money(Math.abs(value)));
export const km = (value = 0) => `${number(value, value >= 1 ? 1 : 3)} km`;
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const sentence = (text) => capital(text) + (/[.?!]$/.test(text) ? "" : ".");
export const joined = (...parts) => parts.filter(Boolean).join(" · ");
// NO_ROOM becomes "No room".
export const plainly = (constant) => capital(constant.toLowerCase().replaceAll("_", " "));

// From protobuf's JSON, as in "1.5s" and "2030-01-01T08:00:00Z".
export const seconds = (duration) => (duration ? parseFloat(duration) : 0);
export const instant = (timestamp) => (timestamp ? Date.parse(timestamp) / 1000 : undefined);
export const timestamp = (time) => new Date(Math.round(1000 * time)).toISOString();

export function length(time) {
  if (time < 59.5) return `${time ? Math.max(1, Math.round(time)) : 0} s`;
  const minutes = Math.round(time / 60);
  return [minutes >= 60 && `${number(Math.floor(minutes / 60))} h`, minutes % 60 && `${minutes % 60} min`]
    .filter(Boolean)
    .join(" ");
}

export function loadText(load = {}) {
  const amounts = Object.entries(load).sort();
  return amounts.map(([name, amount]) => number(amount, 3) + (name === "load" ? "" : ` ${name}`)).join(", ");
}
