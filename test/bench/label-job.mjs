// The work on a row, both for the library and, as a module, for the command.
export const label = async (row, {index}) => ({
  place: index,
  label: `${row.name}, ${row.city}`,
  share: row.score / 100,
});

/** The same for the baselines, which have no context. */
export const labelAt = async (row, index) => ({
  place: index,
  label: `${row.name}, ${row.city}`,
  share: row.score / 100,
});

export const options = {concurrency: 64, progress: false};
export default label;
