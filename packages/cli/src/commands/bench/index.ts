import { Command, loadHelpClass } from '@oclif/core';

export default class Bench extends Command {
  static override summary = 'Measure pnvm beside other stores';
  static override examples = ['<%= config.bin %> bench ycsb --workloads A'];

  async run(): Promise<void> {
    await this.parse(Bench);
    const Help = await loadHelpClass(this.config);
    await new Help(this.config).showHelp(['bench']);
  }
}
