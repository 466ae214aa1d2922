# Writes known_groups.json from the simulated known_groups.csv: Rscript known_groups.R
library(survival); library(survey)
d <- transform(read.csv("known_groups.csv"), group = factor(group))
design <- svydesign(~psu, strata = ~stratum, weights = ~weight, nest = TRUE, data = d)
both <- function(fit) c(coef(fit)[c("group1", "group2")], sqrt(diag(vcov(fit)))[c("group1", "group2")])
time <- Surv(months, died) ~ group + age + sex
curve <- summary(survfit(Surv(months, died) ~ 1, subset(d, group == 1), conf.type = "log-log"), times = 12)
weighted <- summary(survfit(Surv(months, died) ~ 1, subset(d, group == 1), weights = weight), times = 12)
membership <- nnet::multinom(group ~ age + sex, d, trace = FALSE, reltol = 1e-14)
found <- list(
  died = both(coxph(time, d)),
  ill = both(glm(ill ~ group + age + sex, binomial, d)),
  score = both(lm(score ~ group + age + sex, d)),
  survey_died = both(svycoxph(time, design)),
  survey_ill = both(svyglm(ill ~ group + age + sex, design, family = quasibinomial)),
  survey_score = both(svyglm(score ~ group + age + sex, design)),
  overall = c(
    anova(coxph(update(time, ~ . - group), d), coxph(time, d))[2, 4],
    drop1(glm(ill ~ group + age + sex, binomial, d), test = "LRT")["group", 5],
    drop1(lm(score ~ group + age + sex, d), test = "F")["group", 6]
  ),
  log_rank = survdiff(Surv(months, died) ~ group, d)$chisq,
  survey_log_rank = svylogrank(Surv(months, died) ~ group, design, method = "score")[["Chisq"]],
  proportional = cox.zph(coxph(time, d))$table[c("group", "GLOBAL"), "chisq"],
  curve = c(curve$surv, curve$lower, curve$upper),
  weighted_curve = weighted$surv,
  membership = c(coef(membership)[, "sexM"], summary(membership)$standard.errors[, "sexM"])
)
lines <- sprintf('  "%s": [%s]', names(found), sapply(found, function(x) toString(signif(x, 9))))
writeLines(c("{", paste(lines, collapse = ",\n"), "}"), "known_groups.json")
