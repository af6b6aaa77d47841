const BROKEN = /(?<!\p{L})(\p{L}{2,})[-‐\u00ad]\n{1,2}(\p{Ll}+|\p{Lu}{2,})([^\s|]*) ?/gu;
/** Words that begin compounds far more often than they are the first half of a word. */
const COMPOUNDING = /^(self|well|full|half|long|short|high|low|cross|third|two|three|twenty|thirty|forty|fifty)$/;

/** Joins the words that were broken at a line's end. The rest of the document tells whether a hyphen is their own. */
export function mendHyphens(pages: string[]): string[] {
  const words = new Set<string>();
  for (const page of pages) {
    for (const [word] of page
      .replace(BROKEN, " ")
      .toLowerCase()
      .matchAll(/\p{L}+(?:-\p{L}+)?/gu))
      words.add(word);
  }
  function isCompound(first: string, second: string): boolean {
    if (words.has(first + second)) return false;
    const areWords = [first, second].every((half) => half.length > 3 && words.has(half));
    return words.has(`${first}-${second}`) || COMPOUNDING.test(first) || areWords;
  }
  return pages.map((page) =>
    page
      .replace(BROKEN, (_, first: string, second: string, rest: string) => {
        const isOwn =
          /\p{Lu}$/u.test(first) !== /^\p{Lu}/u.test(second) || isCompound(first.toLowerCase(), second.toLowerCase());
        return `${first}${isOwn ? "-" : ""}${second}${rest}\ufdef`;
      })
      .replace(/\ufdef\n?/g, "\n"),
  );
}
