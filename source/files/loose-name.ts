/** Equal for two names of a column or a sheet that differ only in case or outer spaces. */
export function looseName(name: string): string {
  return name.trim().normalize().toLowerCase();
}
