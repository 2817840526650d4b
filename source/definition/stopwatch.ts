/**
 * Gives the ms of work since it was made. The clock alone would count a stall on a busy machine, and processor time
 * alone would count other threads, so it takes the lesser. Fake clocks leave both alone.
 */
export function stopwatch(): () => number {
  const [began, usage] = [process.uptime(), process.cpuUsage()];
  return () => {
    const {user, system} = process.cpuUsage(usage);
    return Math.min((process.uptime() - began) * 1000, (user + system) / 1000);
  };
}
