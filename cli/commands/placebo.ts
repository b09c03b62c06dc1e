import type { Command } from 'commander';
import { short, withArticle } from '../../lib/basics/text.js';
import { headingFor, outcomeOf } from '../../lib/study/outcomes/list.js';
import { examinedHazard } from '../../lib/study/outcomes/outcome.js';
import { type CommonFlags, jsonFlag, threadsFlag } from '../flags.js';
import { columns, effectText, indent, print, printJson, warn } from '../print.js';
import { watched } from '../running.js';

async function placebo(studyFile: string, { json, threads }: CommonFlags): Promise<void> {
  const { runPlaceboStudies } = await import('../../operations/prepare/placebo.js');
  const result = await watched((hooks) => runPlaceboStudies(studyFile, { threads, ...hooks }));
  warn(result.warnings);
  if (json) return printJson(result);
  const hazard = examinedHazard(outcomeOf([result]));
  for (const {
    target,
    movedTo,
    placebos,
    falseAlarms,
    falseAlarmRate,
    detectableHazardRatio: ratio,
  } of result.targets) {
    const rows = placebos.map((each) => [each.unit, effectText(each), each.falseAlarm ? 'false alarm' : '']);
    print(
      `${target}: each donor in turn as the target, where the true effect is zero`,
      movedTo && `No data reach its change yet, so the change was moved back to ${movedTo}.`,
      indent(columns(['Donor', `${headingFor(result.measure)} (${result.timeUnit})`, ''], rows)),
      `False alarms: ${falseAlarms} of ${placebos.length} (${short(100 * falseAlarmRate)}%). About ${short(100 - 100 * result.level)}% are to be expected.`,
      ratio === null
        ? `This study would detect no ${hazard} ratio 80% of the time. It needs more events, or more donors.`
        : `This study detects ${withArticle(hazard)} ratio of ${ratio.toFixed(2)}, or a stronger one, 80% of the time.`,
      '',
    );
  }
}

export function addPlacebo(program: Command): void {
  program
    .command('placebo')
    .description('try each donor as the target, and find the smallest effect that the study can detect')
    .argument('<study>')
    .addOption(threadsFlag())
    .addOption(jsonFlag())
    .action(placebo);
}
