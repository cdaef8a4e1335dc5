//! No word of the language is taken from a job that has its own use for it.

use super::{assert_values, job, with_data};

const WORDS: &str = "min max sum sin cos tanh abs floor mod if and or not in t pi age time_unit \
                     intended background define series events strata arrays measures observed \
                     value final first cycle at every until when set by where";
/// Of R0 = 2, as the root of 1 − z = (1 − i)·exp(−2z).
const SIZE: f64 = 0.796_812_472_303;

fn sir(rate: &str, infected: &str) -> String {
    format!(
        "[model]\ninitial = {{ S = '1 - i', {infected} = 'i' }}\ninfected = ['{infected}']\n\
         seeds = ['i']\nfinal_size = '1 - S'\nflows = [\n\
         {{ from = 'S', to = '{infected}', rate = '{rate} * S * {infected}', infection = true }},\n\
         {{ from = '{infected}', rate = '52 * {infected}' }}]\n[parameters]\ni = 1e-6\n"
    )
}

#[test]
fn each_word_can_be_a_parameter_a_setting_a_header_or_a_compartment() {
    for word in WORDS.split(' ') {
        let (own, setting) = (sir(word, "I"), format!("{word}=104"));
        let built_in =
            format!("model = 'sir'\n[parameters]\ni = 1e-6\ngamma = 52\nbeta = '{word}'");
        let in_file = format!("points = 'data.csv'\n{own}");
        let jobs = [
            job(&format!("{own}{word} = 104"), &[]),
            job(&format!("{own}{word} = 1"), &[&setting]),
            job(&own, &[&setting]),
            job(&built_in, &[&setting]),
            job("model = 'sir'", &["i=1e-6", "gamma=52", &setting, &format!("beta={word}")]),
            with_data(&in_file, format!("{word}\n104\n"), &[]).unwrap(),
            job(&sir("104", word), &[]),
        ];
        for (form, job) in jobs.iter().enumerate() {
            println!("{word}, form {form}");
            assert_values(job, &[("final_size", SIZE), ("R0", 2.0)]);
            let expected = usize::from(matches!(word, "t" | "pi"));
            assert_eq!(job.warnings().len(), expected, "{:?}", job.warnings());
        }
    }
}

#[test]
fn a_parameter_and_the_function_or_section_of_its_name_go_together() {
    let text = sir("max(max, min(min, sum)) * define * half", "I")
        + "max = 1\nmin = 300\nsum = 208\ndefine = 2\n[define]\nhalf = 0.1";
    assert_values(&job(&text, &["define=1", "define.half=0.5"]), &[("R0", 2.0)]);
}

#[test]
fn no_header_sets_the_time() {
    let text = format!("points = 'data.csv'\n{}", sir("if(t < 0, 0, 104)", "I"));
    let job = with_data(&text, "t,t0\n-1,0\n", &[]).unwrap();
    assert_values(&job, &[("final_size", SIZE)]);
    assert!(job.warnings()[0].contains("does not set it"));
}

#[test]
fn an_own_time_can_be_meant() {
    assert_eq!(job(&sir("t", "I"), &["t=104", "intended=t"]).warnings(), [""; 0]);
}
