//! What stands behind a pool's size and an arrival rate, so that setting one moves all that shares its name.

use rustc_hash::FxHashMap;

use super::imports::{MAIN, Module};
use super::resolve::{SymbolId, SymbolKind, Symbols};
use crate::source::Span;
use crate::syntax::ast::{Expr, Keyword, Kind, Pool, Statement};

pub const POOL_SIZE: &str = "pool.size";
pub const ARRIVAL_RATE: &str = "arrivals.rate";

/// The name of the setting for one pool's size.
pub fn size_setting(pool: &str) -> String {
    format!("pools.{pool}.size")
}

/// The name of the setting for the arrival rate of one class.
pub fn rate_setting(class: &str) -> String {
    format!("arrivals.{class}.rate")
}

/// How the size of the model's pool is written.
#[derive(Debug, Clone, PartialEq)]
pub enum SizeDefinition {
    /// A number.
    Literal,
    /// A bare `param` or `let`, with how its own value is written. A setting of [`POOL_SIZE`] changes it.
    Name(Box<Self>),
    /// Any other expression. A setting of [`POOL_SIZE`] replaces it.
    Formula {
        /// The params that it depends on, directly or through other values.
        inputs: Vec<String>,
        /// The params and `let` values in it that something else uses too.
        shared: Vec<String>,
    },
    Unlimited,
    /// The model has more than one pool.
    Several,
}

/// A setting such as `pool.size` that changes the value of a name.
#[derive(Debug, Clone, PartialEq)]
pub struct Alias {
    pub setting: String,
    pub symbol: SymbolId,
    /// The setting is a rate, and the name the mean time between arrivals.
    pub is_inverse: bool,
    /// Whether nothing else uses the name.
    pub stands_alone: bool,
}

pub struct Inputs {
    pub aliases: Vec<Alias>,
    pub sizing: SizeDefinition,
}

/// The top-level definitions of a program.
struct Definitions<'a> {
    symbols: &'a Symbols,
    values: FxHashMap<SymbolId, &'a Expr>,
}

/// The statements of the main file, with those in its loops and branches.
fn flattened<'a>(statements: &'a [Statement], all: &mut Vec<&'a Kind>) {
    for statement in statements.iter().filter(|statement| !matches!(statement.kind, Kind::Layout(_))) {
        all.push(&statement.kind);
        statement.kind.bodies().into_iter().for_each(|body| flattened(body, all));
    }
}

impl Inputs {
    pub fn find(modules: &[Module], symbols: &Symbols) -> Self {
        let definitions = Definitions::new(modules, symbols);
        let mut statements = Vec::new();
        flattened(&modules[MAIN].statements, &mut statements);
        let mut found: FxHashMap<String, Vec<Option<Alias>>> = FxHashMap::default();
        let mut offer = |setting: String, value: Option<&Expr>, is_inverse| {
            let alias = value.and_then(|value| definitions.alias(&setting, value, is_inverse));
            found.entry(setting).or_default().push(alias);
        };
        let mut pools = Vec::new();
        for kind in statements {
            if let Kind::Pool(pool) = kind {
                // The statement of an indexed pool serves several, so no one of them may move the name.
                let size = pool.size.as_ref().filter(|_| pool.name.indices.is_empty());
                if !pool.is_held() {
                    offer(POOL_SIZE.into(), size, false);
                }
                offer(size_setting(&pool.name.name.text), size, false);
                pools.push(pool);
            } else if let Kind::Arrivals(arrivals) = kind {
                let pace = arrivals.options.iter().find(|own| matches!(own.keyword, Keyword::Rate | Keyword::Mean));
                let (value, is_mean) =
                    pace.map_or((None, false), |own| (own.value.as_ref(), own.keyword == Keyword::Mean));
                if !arrivals.is_saturated || arrivals.classes.is_empty() {
                    offer(ARRIVAL_RATE.into(), value, is_mean);
                }
                for class in arrivals.classes.iter().filter(|class| class.indices.is_empty()) {
                    offer(rate_setting(&class.name.text), value, is_mean);
                }
            }
        }
        let is_another = |pool: &&Pool| pool.name.name.text != pools[0].name.name.text || !pool.name.indices.is_empty();
        // Several branches may each hold the statement; the setting reaches a name only if they agree on it.
        let agreed = |offers: Vec<Option<Alias>>| offers.into_iter().reduce(|a, b| a.filter(|a| Some(a) == b.as_ref()));
        let aliases: Vec<Alias> = found.into_values().filter_map(agreed).flatten().collect();
        let sizing = match aliases.iter().find(|alias| alias.setting == POOL_SIZE) {
            _ if pools.iter().any(is_another) => SizeDefinition::Several,
            Some(alias) => SizeDefinition::Name(definitions.formula(vec![definitions.values[&alias.symbol]]).into()),
            None if pools.iter().all(|pool| pool.size.is_none()) => SizeDefinition::Unlimited,
            None => definitions.formula(pools.iter().flat_map(|pool| &pool.size).collect()),
        };
        Self { aliases, sizing }
    }

    pub fn alias(&self, setting: &str) -> Option<&Alias> {
        self.aliases.iter().find(|alias| alias.setting == setting)
    }
}

impl<'a> Definitions<'a> {
    fn new(modules: &'a [Module], symbols: &'a Symbols) -> Self {
        let value = |statement: &'a Statement| {
            let (Kind::Let(definition) | Kind::Param(definition)) = &statement.kind else { return None };
            Some((symbols.at(definition.name.span)?, &definition.value))
        };
        Self { symbols, values: modules.iter().flat_map(|module| &module.statements).filter_map(value).collect() }
    }

    /// The top-level value that the expression names, if it is a bare name.
    fn named(&self, value: &Expr) -> Option<SymbolId> {
        self.symbols.at(value.as_name()?.span).filter(|symbol| self.values.contains_key(symbol))
    }

    /// A `let` that only renames another value leads on to that one.
    fn alias(&self, setting: &str, value: &Expr, is_inverse: bool) -> Option<Alias> {
        let renamed = |&symbol: &SymbolId| {
            self.named(self.values[&symbol]).filter(|_| self.symbols.get(symbol).kind == SymbolKind::Let)
        };
        // The bound ends a circle of definitions, which is reported when they are worked out.
        let chain: Vec<_> = std::iter::successors(self.named(value), renamed).take(self.values.len()).collect();
        let stands_alone = chain.iter().all(|&symbol| self.symbols.get(symbol).uses == 1);
        Some(Alias { setting: setting.into(), symbol: *chain.last()?, is_inverse, stands_alone })
    }

    fn formula(&self, mut open: Vec<&'a Expr>) -> SizeDefinition {
        if open.iter().all(|size| size.as_number().is_some()) {
            return SizeDefinition::Literal;
        }
        let mut written: Vec<(Span, SymbolId)> = self.symbols.occurrences().collect();
        written.sort_unstable();
        let mut uses: FxHashMap<SymbolId, usize> = FxHashMap::default();
        while let Some(Expr { span, .. }) = open.pop() {
            let first = written.partition_point(|(name, _)| (name.file(), name.start()) < (span.file(), span.start()));
            let is_inside = |(name, _): &&(Span, SymbolId)| name.file() == span.file() && name.end() <= span.end();
            for (_, symbol) in written[first..].iter().take_while(is_inside) {
                let Some(value) = self.values.get(symbol) else { continue };
                let count = uses.entry(*symbol).or_default();
                open.extend((*count == 0).then_some(value));
                *count += 1;
            }
        }
        let mut uses: Vec<_> = uses.into_iter().collect();
        uses.sort_unstable();
        let (mut inputs, mut shared) = (Vec::new(), Vec::new());
        for &(symbol, count) in &uses {
            let symbol = self.symbols.get(symbol);
            inputs.extend((symbol.kind == SymbolKind::Param).then(|| symbol.name.clone()));
            shared.extend((symbol.uses > count).then(|| symbol.name.clone()));
        }
        SizeDefinition::Formula { inputs, shared }
    }
}
