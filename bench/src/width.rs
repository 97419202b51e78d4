//! Long enumerations, wide records and many keys: whole processes against xmllint, in processor time.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use xas_bench::Result;
use xas_bench::process::{Cost, Pipeline};

/// The elements, attributes or values in a document of the usual size.
const ITEMS: usize = 30_000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    /// An enumeration, with a document of one value.
    Loading,
    Enumeration,
    /// A choice of elements.
    Choice,
    /// An `all` or `interleave` of optional elements, of which half come in order.
    All,
    Shuffled,
    Sequence,
    Attributes,
}

const CASES: [(Shape, &[usize]); 7] = [
    (Shape::Loading, &[20_000]),
    (Shape::Enumeration, &[20_000]),
    (Shape::Choice, &[500]),
    (Shape::All, &[30, 300]),
    (Shape::Shuffled, &[30, 300]),
    (Shape::Sequence, &[50, 500]),
    (Shape::Attributes, &[30, 300]),
];

fn each(count: usize, template: &str) -> String {
    (0..count).map(|number| template.replace('%', &number.to_string()) + "\n").collect()
}

fn xml_schema(row: &str, constraints: &str) -> String {
    format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:element name='r'><xs:complexType><xs:sequence>
        <xs:element name='row' maxOccurs='unbounded'>{row}</xs:element></xs:sequence></xs:complexType>{constraints}</xs:element></xs:schema>"
    )
}

impl Shape {
    fn xml_schema(self, width: usize) -> String {
        let elements = |group: &str, bounds: &str| {
            let all = each(width, &format!("<xs:element name='e%' type='xs:string' {bounds}/>"));
            format!("<xs:complexType><xs:{group}>{all}</xs:{group}></xs:complexType>")
        };
        let row = match self {
            Shape::Loading | Shape::Enumeration => {
                let values = each(width, "<xs:enumeration value='v%'/>");
                format!("<xs:simpleType><xs:restriction base='xs:token'>{values}</xs:restriction></xs:simpleType>")
            }
            Shape::Choice => elements("choice", ""),
            Shape::All | Shape::Shuffled => elements("all", "minOccurs='0'"),
            Shape::Sequence => elements("sequence", "minOccurs='0'"),
            Shape::Attributes => {
                format!("<xs:complexType>{}</xs:complexType>", each(width, "<xs:attribute name='e%'/>"))
            }
        };
        xml_schema(&row, "")
    }

    fn relax_ng(self, width: usize) -> String {
        const OPTIONAL: &str = "<optional><element name='e%'><text/></element></optional>";
        let (group, item) = match self {
            Shape::Loading | Shape::Enumeration => ("choice", "<value>v%</value>"),
            Shape::Choice => ("choice", "<element name='e%'><text/></element>"),
            Shape::All | Shape::Shuffled => ("interleave", OPTIONAL),
            Shape::Sequence => ("group", OPTIONAL),
            Shape::Attributes => ("group", "<optional><attribute name='e%'/></optional>"),
        };
        format!(
            "<element name='r' xmlns='http://relaxng.org/ns/structure/1.0'><oneOrMore><element name='row'>
            <{group}>{}</{group}></element></oneOrMore></element>",
            each(width, item)
        )
    }

    /// How many items the usual document has. xmllint compares a value with each of an enumeration in turn.
    fn items(self) -> usize {
        match self {
            Shape::Loading => 1,
            Shape::Enumeration => ITEMS / 30,
            _ => ITEMS,
        }
    }

    fn write_document(self, width: usize, items: usize, path: &Path) -> Result {
        let (mut out, mut random) = (BufWriter::new(File::create(path)?), fastrand::Rng::with_seed(1));
        let (mut written, mut numbers) = (0, Vec::new());
        writeln!(out, "<r>")?;
        while written < items {
            numbers.clear();
            match self {
                Shape::Loading | Shape::Enumeration | Shape::Choice => numbers.push(random.usize(..width)),
                _ => numbers.extend((0..width).filter(|_| random.bool())),
            }
            if self == Shape::Shuffled {
                random.shuffle(&mut numbers);
            }
            write!(out, "<row{}", if self == Shape::Attributes { "" } else { ">" })?;
            for number in &numbers {
                match self {
                    Shape::Loading | Shape::Enumeration => write!(out, "v{number}")?,
                    Shape::Attributes => write!(out, " e{number}='x'")?,
                    _ => write!(out, "<e{number}>x</e{number}>")?,
                }
            }
            writeln!(out, "{}", if self == Shape::Attributes { "/>" } else { "</row>" })?;
            written += numbers.len();
        }
        writeln!(out, "</r>")?;
        Ok(out.flush()?)
    }
}

struct Files {
    folder: tempfile::TempDir,
    program: PathBuf,
    /// How often each program is run.
    runs: usize,
}

impl Files {
    fn new() -> Result<Self> {
        Ok(Files { folder: tempfile::tempdir()?, program: std::env::current_exe()?.with_file_name("xas"), runs: 3 })
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The least cost of running `program`, whose last argument is the file `schema`.
    fn run(&self, program: &Path, args: &[&str], schema: &str, [input, output]: [&str; 2]) -> Result<Cost> {
        let args = args.iter().map(PathBuf::from).chain([self.path(schema), "-".into()]);
        Pipeline::new(self.path(input), self.path(output)).then(program, args).least_of(self.runs)
    }

    fn xmllint(&self, schema: &str) -> Result<Cost> {
        let option = if schema.ends_with("xsd") { "--schema" } else { "--relaxng" };
        self.run("xmllint".as_ref(), &["--noout", "--nonet", "--quiet", option], schema, ["in.xml", "out"])
    }

    fn validate(&self, schema: &str) -> Result<Cost> {
        self.run(&self.program, &["check", "--schema"], schema, ["in.xml", "out"])
    }

    /// Writes the file `schema` and a document for it.
    fn write(&self, shape: Shape, schema: &str, width: usize, items: usize) -> Result {
        let text = if schema.ends_with("xsd") { shape.xml_schema(width) } else { shape.relax_ng(width) };
        std::fs::write(self.path(schema), text)?;
        shape.write_document(width, items, &self.path("in.xml"))
    }

    /// The seconds of validating, and of writing and reading Xebu and PDA.
    fn seconds(&self, schema: &str) -> Result<Vec<f64>> {
        let mut costs = vec![self.validate(schema)?];
        for format in ["--to=xebu", "--to=pda"] {
            costs.push(self.run(&self.program, &["convert", format, "--schema"], schema, ["in.xml", "packed"])?);
            costs.push(self.run(&self.program, &["convert", "--to=xml", "--schema"], schema, ["packed", "out"])?);
        }
        Ok(costs.iter().map(|cost| cost.processor).collect())
    }
}

pub fn records(_: &Path) -> Result {
    // The large runs take most of the time, and are long enough to be steady.
    let (files, large) = (Files::new()?, Files { runs: 1, ..Files::new()? });
    println!(
        "\nProcessor time over that of xmllint validating. Then the growth with a schema and a document ten times the"
    );
    println!(
        "size: of validating, the worst of the five, and xmllint's where it only loads (elsewhere it would take minutes)"
    );
    let columns =
        ["xmllint ms", "validate", "to Xebu", "from Xebu", "to PDA", "from PDA", "growth", "worst", "xmllint's"];
    println!("{:<22}{}", "", columns.map(|column| format!("{column:>11}")).concat());
    for (shape, widths) in CASES {
        for (&width, language) in widths.iter().flat_map(|width| [(width, "xsd"), (width, "rng")]) {
            let schema = format!("schema.{language}");
            files.write(shape, &schema, width, shape.items())?;
            let (usual, peer) = (files.seconds(&schema)?, files.xmllint(&schema)?.processor);
            large.write(shape, &schema, 10 * width, 10 * shape.items())?;
            let growth: Vec<_> = large.seconds(&schema)?.iter().zip(&usual).map(|(long, short)| long / short).collect();
            let mut growth = vec![growth[0], growth.into_iter().fold(0.0, f64::max)];
            if shape == Shape::Loading {
                growth.push(large.xmllint(&schema)?.processor / peer);
            }
            let ratios: String = usual.iter().map(|ours| format!("{:>11.2}", ours / peer)).collect();
            let growth: String = growth.iter().map(|factor| format!("{factor:>11.1}")).collect();
            println!("{:<22}{:>11.0}{ratios}{growth}", format!("{shape:?} {width} {language}"), 1e3 * peer);
        }
    }
    Ok(())
}

/// The peak memory of a child counts ours at its start, so this is best run by itself.
pub fn keys(_: &Path) -> Result {
    const ROWS: usize = 1_000_000;
    let files = Files::new()?;
    let row = "<xs:complexType><xs:attribute name='id' type='xs:int'/><xs:attribute name='mail' type='xs:string'/>
        <xs:attribute name='boss' type='xs:int'/></xs:complexType>";
    let constraints =
        [("key", "id", ""), ("unique", "mail", ""), ("keyref", "boss", "refer='id'")].map(|(kind, field, more)| {
            format!(
                "<xs:{kind} name='{field}' {more}><xs:selector xpath='row'/><xs:field xpath='@{field}'/></xs:{kind}>"
            )
        });
    std::fs::write(files.path("schema.xsd"), xml_schema(row, &constraints.concat()))?;
    let mut out = BufWriter::new(File::create(files.path("in.xml"))?);
    writeln!(out, "<r>")?;
    for number in 0..ROWS {
        writeln!(out, "<row id='{number}' mail='user{number}@example.org' boss='{}'/>", number * 7 % ROWS)?;
    }
    writeln!(out, "</r>").and_then(|()| out.flush())?;
    println!("\nA key, a unique and a keyref on a million rows\n{:<12}{:>10}{:>10}", "", "seconds", "MB");
    for (name, cost) in [("xmllint", files.xmllint("schema.xsd")?), ("XAS", files.validate("schema.xsd")?)] {
        println!("{name:<12}{:>10.2}{:>10.0}", cost.processor, cost.memory as f64 / 1e6);
    }
    Ok(())
}
