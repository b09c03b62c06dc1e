/** Prints a Markdown table a row at a time, so that a long benchmark shows its progress. */
export function printTable(title: string, header: string[]): (row: (string | number)[]) => void {
  const print = (row: (string | number)[]) => console.log(`| ${row.join(' | ')} |`);
  console.log(`\n${title}\n`);
  print(header);
  print(header.map(() => '---'));
  return print;
}
