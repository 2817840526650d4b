import {looseName} from '../files/loose-name.js';

/** Equal for `Ticket ID`, `ticket_id` and `ticketId`. */
export function bareName(name: string): string {
  return looseName(name).replace(/[\s_-]/g, '');
}

/** How many letters must be added, dropped or changed to turn one name into the other. */
export function editsBetween(one: string, other: string): number {
  const [from, to] = [bareName(one), bareName(other)];
  let above = Array.from({length: to.length + 1}, (_, place) => place);
  for (const letter of from) {
    const row = [above[0] + 1];
    for (let place = 0; place < to.length; place++)
      row.push(Math.min(above[place] + (letter === to[place] ? 0 : 1), above[place + 1] + 1, row[place] + 1));
    above = row;
  }
  return above[to.length];
}
