//! The page's main question: the figures, the answer and the curve under its settings.
//!
//! Everything is first given by a closed form, if one applies, and then again by the method that the command would use.

use std::thread;
use std::time::{Duration, Instant};

use super::command;
use super::controls::{self, Control, Kind, Slider};
use super::curve::Curve;
use super::protocol::{Message, Request, Settings, Stage, as_text};
use super::reply::Reply;
use super::saved::{CurveKey, Saved};
use super::watched::Watched;
use crate::api::live::{CurveInput, Fewest};
use crate::api::{Error, Evaluation, Method, Model, Monitor, Options, SizeRequest, Value};

/// Slow work waits so long, since a slider that is being dragged would only cancel it.
const PAUSE: Duration = Duration::from_millis(120);
/// Short simulations come first, with intervals so many times as wide. Together they add a quarter to the work.
const ROUGH: [f64; 2] = [5.0, 2.2];
/// A short simulation that takes longer is near its cap on effort, where the next would be no better than the last.
const LONGEST_ROUGH: Duration = Duration::from_secs(2);

/// The reader has gone, or has been told of an error.
struct Stopped;

struct Job<'a> {
    watched: &'a Watched,
    saved: &'a Saved,
    request: &'a Request,
    reply: &'a Reply,
    settings: Settings,
    model: Model,
    controls: Vec<Control>,
    /// Absent if the model has no pool to size.
    sizing: Option<SizeRequest>,
    // The best of each that is known so far.
    evaluation: Option<Evaluation>,
    fewest: Option<Fewest>,
    curve: Option<Drawn>,
}

struct Drawn {
    curve: Curve,
    is_estimate: bool,
}

pub fn solve(watched: &Watched, request: &Request, reply: &Reply) {
    let saved = &watched.saved();
    let settings = saved.known(&request.settings);
    let model = saved.with(&settings);
    // A wrong setting leaves the controls in place, so that it can be mended.
    if let Ok(shown) = model.as_ref().or(saved.model.as_ref()) {
        reply.send(&Message::Model {
            title: shown.title(),
            file: watched.subject.file.to_string_lossy().into(),
            controls: &controls::set_to(&saved.controls, shown),
            command: command::eval(&watched.subject, &settings),
            warnings: as_text(shown.warnings()),
        });
    }
    let model = match model {
        Ok(model) => model,
        Err(error) => return reply.send(&Message::problem(error.diagnostics())),
    };
    let controls = controls::set_to(&saved.controls, &model);
    let sizing = model.size_request(&watched.subject.require);
    let job = Job {
        watched,
        saved,
        request,
        reply,
        settings,
        model,
        controls,
        sizing,
        evaluation: None,
        fewest: None,
        curve: None,
    };
    let (Ok(()) | Err(Stopped)) = job.run();
}

impl Job<'_> {
    fn run(mut self) -> Result<(), Stopped> {
        let (options, known) = (&self.watched.subject.options, self.saved.evaluations.get(&self.settings));
        self.fewest = self.saved.sizes.get(&self.settings_but_size());
        self.curve = self.curve_key().and_then(|key| self.saved.curves.get(&key)).map(Drawn::finished);
        let first = self.model.first_method(options);
        let is_formula = first == Method::ProductForm || matches!(options.method, Method::Lc | Method::Refined);
        let closed_form = Options { method: Method::Refined, ..options.clone() };

        let mut is_final = known.is_some();
        if let Some(evaluation) = known {
            self.show(Stage::Final, evaluation);
        } else if let Ok(evaluation) = self.by_formula(if is_formula { options } else { &closed_form }) {
            is_final = is_formula && evaluation.method() != Method::Sim;
            self.show(if is_final { Stage::Final } else { Stage::Estimate }, evaluation);
        }
        if self.evaluation.is_some() && !is_formula {
            self.estimate_the_rest(&closed_form)?;
            thread::sleep(PAUSE);
        }
        if !is_final {
            self.simulate_roughly(first)?;
            // With rough figures on the page, what it lacks altogether matters more than narrower intervals.
            if self.evaluation.is_some() && self.fewest.is_none() {
                self.find_fewest()?;
            }
            if self.evaluation.is_some() && self.curve.is_none() {
                self.draw_curve()?;
            }
            self.evaluate(first)?;
        }
        self.find_fewest()?;
        self.draw_curve()
    }

    fn by_formula(&self, options: &Options) -> Result<Evaluation, Error> {
        self.watched.quickly(|| self.model.evaluate_monitored(options, self.reply))
    }

    /// A simulation that is cancelled gives what it has, which must be neither shown nor kept.
    fn go_on(&self) -> Result<(), Stopped> {
        if self.reply.is_cancelled() { Err(Stopped) } else { Ok(()) }
    }

    fn estimate_the_rest(&mut self, closed_form: &Options) -> Result<(), Stopped> {
        self.go_on()?;
        if self.is_searching() {
            let fewest = self.watched.quickly(|| self.search(closed_form, self.reply));
            self.fewest = fewest.map(|fewest| Fewest { is_estimate: true, ..fewest });
            self.show_answer();
        }
        self.go_on()?;
        if let Some((name, slider)) = self.along().filter(|_| self.curve.is_none()) {
            let curve = self.watched.quickly(|| Curve::new(&self.model, name, slider, closed_form, self.reply));
            self.curve = curve.ok().map(|curve| Drawn { curve, is_estimate: true });
            self.show_curve();
        }
        Ok(())
    }

    fn simulate_roughly(&mut self, first: Method) -> Result<(), Stopped> {
        let (options, reply) = (&self.watched.subject.options, self.reply);
        // Where `auto` starts with `refined`, it may still go on to simulate.
        let may_simulate = matches!(first, Method::Sim | Method::Refined) && options.customers.is_none();
        for precision in ROUGH.map(|factor| factor * options.precision) {
            self.go_on()?;
            if !may_simulate || precision >= 0.5 {
                continue;
            }
            let (start, rough) = (Instant::now(), Options { precision, ..options.clone() });
            match self.model.evaluate_monitored(&rough, &reply.start(activity(first))) {
                Ok(evaluation) if evaluation.method() == Method::Sim => self.show(Stage::Rough, evaluation),
                Ok(_) | Err(_) => break,
            }
            if start.elapsed() > LONGEST_ROUGH {
                break;
            }
        }
        Ok(())
    }

    fn evaluate(&mut self, first: Method) -> Result<(), Stopped> {
        let (options, reply) = (&self.watched.subject.options, self.reply);
        self.go_on()?;
        let result = self.model.evaluate_monitored(options, &reply.start(activity(first)));
        self.go_on()?;
        let evaluation = result.map_err(|error| {
            reply.send(&Message::problem(error.diagnostics()));
            Stopped
        })?;
        self.saved.evaluations.put(self.settings.clone(), evaluation.clone());
        self.show(Stage::Final, evaluation);
        Ok(())
    }

    fn settings_but_size(&self) -> Settings {
        let mut others = self.settings.clone();
        others.retain(|name, _| !self.controls.iter().any(|control| control.is_pool_size && control.name == *name));
        others
    }

    fn is_searching(&self) -> bool {
        self.fewest.is_none() && self.sizing.is_some()
    }

    fn search(&self, options: &Options, monitor: &dyn Monitor) -> Option<Fewest> {
        let sizing = self.model.size(self.sizing.as_ref()?, options, monitor).ok()?;
        let size = sizing.best().and_then(|best| match best.at.first()? {
            (_, Value::Number(size)) => Some(*size as usize),
            _ => None,
        });
        Some(Fewest { size, is_estimate: false, is_confirmed: sizing.is_confirmed(), notes: sizing.notes().to_vec() })
    }

    fn find_fewest(&mut self) -> Result<(), Stopped> {
        if self.sizing.is_none() || self.fewest.as_ref().is_some_and(|fewest| !fewest.is_estimate) {
            return Ok(());
        }
        self.go_on()?;
        let fewest = self.search(&self.watched.subject.options, &self.reply.start("Finding the smallest pool"));
        self.go_on()?;
        // If the search fails, an estimate stays, and is still worded as one.
        if let Some(fewest) = fewest {
            self.saved.sizes.put(self.settings_but_size(), fewest.clone());
            self.fewest = Some(fewest);
        } else {
            self.sizing = None;
        }
        self.show_answer();
        Ok(())
    }

    /// The slider that the page chose for the curve, or else that of the pool's size, or else the first.
    fn along(&self) -> Option<(&str, &Slider)> {
        let sliders = self.controls.iter().filter_map(|control| match &control.kind {
            Kind::Number(slider) => Some((control, slider)),
            Kind::Switch | Kind::Expression => None,
        });
        let rank = |control: &Control| (Some(&control.name) != self.request.along.as_ref(), !control.is_pool_size);
        sliders.min_by_key(|(control, _)| rank(control)).map(|(control, slider)| (&*control.name, slider))
    }

    fn curve_key(&self) -> Option<CurveKey> {
        let (along, slider) = self.along()?;
        let mut other_settings = self.settings.clone();
        other_settings.remove(along);
        Some(CurveKey { along: along.into(), ends: [slider.least, slider.most], other_settings })
    }

    fn draw_curve(&mut self) -> Result<(), Stopped> {
        let is_wanted = self.curve.as_ref().is_none_or(|drawn| drawn.is_estimate);
        let Some(((along, slider), key)) = self.along().zip(self.curve_key()).filter(|_| is_wanted) else {
            return Ok(());
        };
        self.go_on()?;
        let options = &self.watched.subject.options;
        let curve = Curve::new(&self.model, along, slider, options, &self.reply.start("Drawing the curve"));
        self.go_on()?;
        match curve {
            Ok(curve) => {
                self.saved.curves.put(key, curve.clone());
                self.curve = Some(Drawn::finished(curve));
                self.show_curve();
            }
            Err(error) if self.curve.is_none() => {
                let reason = error.diagnostics().iter().next().map(|first| first.message).unwrap_or_default();
                self.reply.send(&Message::Curve { along, note: format!("There is no curve: {reason}."), view: None });
            }
            Err(_) => {}
        }
        Ok(())
    }

    fn show(&mut self, stage: Stage, evaluation: Evaluation) {
        self.reply.send(&Message::Result { stage, view: evaluation.view(&self.request.folding) });
        self.evaluation = Some(evaluation);
        self.show_answer();
        self.show_curve();
    }

    fn show_answer(&self) {
        if let Some(evaluation) = &self.evaluation {
            let answer = evaluation.answer(self.fewest.as_ref());
            self.reply.send(&Message::Answer { answer, is_searching: self.is_searching() });
        }
    }

    fn show_curve(&self) {
        if let (Some(evaluation), Some(drawn), Some((along, slider))) = (&self.evaluation, &self.curve, self.along()) {
            let input = CurveInput { name: along, unit: &slider.unit, present: slider.value };
            let view = evaluation.curve(&input, &drawn.curve.points, self.request.figure.as_deref());
            self.reply.send(&Message::Curve { along, note: drawn.curve.note(drawn.is_estimate), view });
        }
    }
}

fn activity(method: Method) -> &'static str {
    if method == Method::Sim { "Simulating" } else { "Solving" }
}

impl Drawn {
    fn finished(curve: Curve) -> Self {
        Self { curve, is_estimate: false }
    }
}
