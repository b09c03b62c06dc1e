let winding: AbortController | undefined;

/** Ending by `exit` removes the private folders, which ending by a signal's default would not. */
export function heedSignals(): void {
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(name, () => {
      // A terminal that closes can send its signal twice, and that is nobody's impatience.
      if (!winding || (winding.signal.aborted && name !== 'SIGHUP')) process.exit(1);
      winding.abort();
    });
  }
}

/** Aborts at the first Ctrl-C, SIGTERM or SIGHUP, so that work can wind down. A second one ends the process. */
export function interruption(): AbortSignal {
  winding ??= new AbortController();
  return winding.signal;
}
