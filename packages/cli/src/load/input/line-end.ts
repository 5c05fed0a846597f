const [LINE_FEED, CARRIAGE_RETURN] = [0x0a, 0x0d];

/** The byte that ends each line of a file that begins with `head`, in UTF-8 or a code page. */
export function lineEndOf(head: string | Buffer): number {
  return head.includes('\r') && !head.includes('\n') ? CARRIAGE_RETURN : LINE_FEED;
}
