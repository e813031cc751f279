//! `soqnc completions` and `soqnc man`, both made from the definition of the command line.

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::exit::Outcome;
use super::session::Session;

#[derive(clap::Args)]
pub struct Completions {
    shell: Shell,
}

pub fn completions<C: CommandFactory>(args: Completions, session: &Session) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut C::command(), "soqnc", &mut script);
    session.print(script)
}

/// One page, with a section for each command.
pub fn man<C: CommandFactory>(session: &Session) -> Outcome {
    let (command, mut page) = (C::command().disable_help_subcommand(true), Vec::new());
    let render = |page: &mut Vec<u8>| -> std::io::Result<()> {
        let man = Man::new(command.clone());
        for section in [
            Man::render_title,
            Man::render_name_section,
            Man::render_synopsis_section,
            Man::render_options_section,
            Man::render_extra_section,
        ] {
            section(&man, page)?;
        }
        for subcommand in command.get_subcommands() {
            let (name, mut body) = (subcommand.get_name(), Vec::new());
            let man = Man::new(subcommand.clone().bin_name(format!("soqnc {name}")));
            for section in [
                Man::render_description_section,
                Man::render_synopsis_section,
                Man::render_options_section,
                Man::render_extra_section,
            ] {
                section(&man, &mut body)?;
            }
            let body = String::from_utf8_lossy(&body).replace(".SH EXTRA", ".PP").replace(".SH ", ".SS ");
            page.extend(format!(".SH \"SOQNC {}\"\n{body}", name.to_uppercase()).into_bytes());
        }
        Ok(())
    };
    render(&mut page).expect("writing to memory cannot fail");
    session.print(page)
}
