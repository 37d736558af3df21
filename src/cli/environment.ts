import process from 'node:process'
import { Command, type Option } from 'commander'
import { UserError } from '../errors.ts'

const ON = /^(1|true|yes|on)$/i
const OFF = /^(0|false|no|off)$/i

/** A command whose every flag can come from the environment, as COUNTERSIGN_DATA does for --data. */
export class CommandWithEnvironment extends Command {
  override createCommand(name?: string): Command {
    return new CommandWithEnvironment(name)
  }

  override addOption(option: Option): this {
    const name = `COUNTERSIGN_${option.name().replaceAll('-', '_').toUpperCase()}`
    const value = process.env[name]
    // Commander would switch a flag on for any value at all, even "false".
    if (!value || (option.isBoolean() && OFF.test(value))) return super.addOption(option)
    if (option.isBoolean() && !ON.test(value)) throw new UserError(`${name} must be true or false, not ${value}.`)
    return super.addOption(option.env(name))
  }
}
