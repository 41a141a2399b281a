#pragma once

#include <algorithm>
#include <span>
#include <string_view>
#include <vector>

#include "linear/algebra.hpp"

namespace linear {

/// Those of a code model, by their names, with its defaults.
class Parameters {
public:
    explicit Parameters(const GENinstance* instance) : instance_(instance) {}

    [[nodiscard]] double number(std::string_view name) const { return find(name).element[0].rvalue; }
    [[nodiscard]] bool flag(std::string_view name) const { return find(name).element[0].bvalue != 0; }
    [[nodiscard]] std::string text(std::string_view name) const { return find(name).element[0].svalue; }

    /// For one that only some releases have.
    [[nodiscard]] double number(std::string_view name, double otherwise) const {
        return indexOf(name) < device().num_param ? number(name) : otherwise;
    }

    /// Throws Refusal if the deck gives any but these, as it can where a code model is newer than its reader.
    void allowOnly(std::span<const std::string_view> known) const {
        for (int k = 0; k < device().num_param; ++k) {
            if (at(k).is_null == 0 && std::ranges::find(known, device().param[k].name) == known.end()) {
                throw Refusal("has the parameter " + std::string(device().param[k].name) +
                              ", which mexp does not know");
            }
        }
    }

    /// `otherwise` beyond those that are given.
    [[nodiscard]] double entry(std::string_view name, int index, double otherwise) const {
        const Mif_Param_Data_t& array = find(name);
        return array.is_null == 0 && index < array.size ? array.element[index].rvalue : otherwise;
    }

    [[nodiscard]] std::vector<double> numbers(std::string_view name) const {
        const Mif_Param_Data_t& array = find(name);
        std::vector<double> all(array.is_null == 0 ? array.size : 0);
        for (std::size_t k = 0; k < all.size(); ++k) {
            all[k] = array.element[k].rvalue;
        }
        return all;
    }

    /// The number of parameters, if it has none of this name.
    [[nodiscard]] int indexOf(std::string_view name) const {
        const std::span all(device().param, device().num_param);
        return static_cast<int>(std::ranges::find(all, name, &Mif_Param_Info_t::name) - all.begin());
    }

private:
    [[nodiscard]] const IFdevice& device() const { return *device_of(instance_); }

    [[nodiscard]] const Mif_Param_Data_t& at(int index) const {
        return *reinterpret_cast<const MIFinstance*>(instance_)->param[index];
    }

    [[nodiscard]] const Mif_Param_Data_t& find(std::string_view name) const {
        const int index = indexOf(name);
        if (index == device().num_param) {
            throw Refusal("is not ngspice's own code model of that name");
        }
        return at(index);
    }

    const GENinstance* instance_;
};

}  // namespace linear
